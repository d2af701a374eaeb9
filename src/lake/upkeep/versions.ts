import { mapLimited } from "../../base/collections.js";
import { asDamage, DamageError, missingObject } from "../../storage/json.js";
import { PARALLEL_REQUESTS, type Storage } from "../../storage/storage.js";
import { type JournalEntry, readEntry } from "../journal/entries.js";
import type { Lake } from "../journal/open.js";
import type { LakeState } from "../journal/state.js";
import { readStateAt } from "../journal/state-file.js";
import { FOLDERS } from "../keys.js";
import { neededKeys } from "./needed-keys.js";

/** A lake's versions, read in such a way that damage to one does not hide the others. */

export interface Version {
  runId: string;
  /** Without its Delta actions, which are most of it. */
  entry: JournalEntry | DamageError;
  stateKey: string;
}

/** Oldest first. `keys` are those of all the lake's objects. */
export function readVersions({ storage, state }: Lake, keys: ReadonlySet<string>): Promise<Version[]> {
  return mapLimited(state.runs, PARALLEL_REQUESTS, async (runId, version) => {
    const entry = await readEntry(storage, version).catch(asDamage);
    if (entry instanceof DamageError) {
      // A state is named after its run, so it can be found without the entry.
      const prefix = `${FOLDERS.states}${runId}-`;
      return { runId, entry, stateKey: [...keys].find((key) => key.startsWith(prefix)) ?? `${prefix}*.json` };
    }
    for (const commit of Object.values(entry.commits)) commit.actions = [];
    return { runId, entry, stateKey: entry.stateKey };
  });
}

export function stateOf(storage: Storage, { stateKey }: Version): Promise<LakeState | DamageError> {
  return readStateAt(storage, stateKey).catch(asDamage);
}

/** Names a file that a state needs and that is not among `keys`, if there is one. */
export function firstMissing({ storage, state }: Lake, keys: ReadonlySet<string>): DamageError | undefined {
  const key = neededKeys(state).find((each) => !keys.has(each));
  return key === undefined ? undefined : missingObject(storage.url, key);
}

export async function listKeys(storage: Storage): Promise<Set<string>> {
  return new Set((await storage.list("")).map(({ key }) => key));
}
