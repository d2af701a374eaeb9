import { asDamage, DamageError } from "../../../storage/json.js";
import { sealJson } from "../../checksums.js";
import type { JournalEntry } from "../../journal/entries.js";
import { emptyState, type LakeState } from "../../journal/state.js";
import { readStateAt } from "../../journal/state-file.js";
import { applyPatch } from "../../journal/state-patch.js";
import { type Mending, problemOf, putRight, record } from "../mending.js";
import { stateFromCommits } from "./state-from-commits.js";

/** Makes lost states again, from the last sound one and the journal since. */

interface Rebuilt {
  state: LakeState;
  /** The runs of which the journal tells only their tables' files. */
  vague: string[];
}

/** Gives the newest state. `outvoted` is its damage, if that is known already. */
export async function mendStates(
  mending: Mending,
  journal: readonly JournalEntry[],
  outvoted: DamageError | undefined,
): Promise<LakeState> {
  const { storage } = mending;
  const runs = journal.map(({ runId }) => runId);
  const newest = journal.length - 1;
  // Kept so that a row of lost states costs one step each.
  let last: Rebuilt | undefined;

  async function read(version: number): Promise<LakeState | DamageError> {
    const { stateKey, runId } = journal[version] as JournalEntry;
    const state = version === newest && outvoted ? outvoted : await readStateAt(storage, stateKey).catch(asDamage);
    if (state instanceof DamageError || (state.runs.length === version + 1 && state.runs[version] === runId))
      return state;
    return new DamageError(storage.url, stateKey, "is not its run's state");
  }

  async function stateAt(version: number): Promise<Rebuilt> {
    if (version < 0) return { state: emptyState(), vague: [] };
    if (last?.state.runs.length === version + 1) return last;
    const state = await read(version);
    return state instanceof DamageError ? rebuild(version) : { state, vague: [] };
  }

  async function rebuild(version: number): Promise<Rebuilt> {
    const entry = journal[version] as JournalEntry;
    const before = await stateAt(version - 1);
    if (entry.patch) return { ...before, state: applyPatch(before.state, entry.runId, entry.patch) };
    const state = await stateFromCommits(mending, before.state, entry);
    const target = entry.operation === "restore" ? runs.slice(0, version).indexOf(entry.target) : -1;
    if (target < 0) return { state, vague: [...before.vague, ...(entry.operation === "vacuum" ? [] : [entry.runId])] };
    const restored = await stateAt(target);
    const { runs: soFar, versions, expired } = state;
    return { ...restored, state: { ...restored.state, runs: soFar, versions, expired } };
  }

  async function mend(version: number): Promise<LakeState | undefined> {
    const found = await read(version);
    if (!(found instanceof DamageError)) return found;
    last = await rebuild(version);
    const { state, vague } = last;
    // An old version is of use only if it is exact. Otherwise its run is later marked as not restorable.
    if (vague.length > 0 && version < newest) return undefined;
    const lost =
      `The record of the inputs and rejects of run ${vague.join(", ")}. No rows. ` +
      "Those inputs load again if they are given, so do not give them with --append.";
    if (await putRight(mending, found, sealJson(state)))
      record(mending, problemOf(found), "Written again from the journal.", vague.length > 0 ? lost : null);
    return state;
  }

  const state = (await mend(newest)) as LakeState;
  for (const [version, runId] of runs.slice(0, -1).entries()) if (!state.expired.includes(runId)) await mend(version);
  return state;
}
