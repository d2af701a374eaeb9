import { unique } from "../../../base/collections.js";
import { DamageError, missingObject } from "../../../storage/json.js";
import type { Storage } from "../../../storage/storage.js";
import { sealJson } from "../../checksums.js";
import { entryKey, type JournalEntry } from "../../journal/entries.js";
import { emptyState, type LakeState } from "../../journal/state.js";
import { patchOf } from "../../journal/state-patch.js";
import { stateKey } from "../../keys.js";
import { type Mending, problemOf, putRight, record } from "../mending.js";
import { isSound, type LoggedCommit, type Records, soundStateOf, stateKeyOf } from "./found.js";

/** Makes lost journal entries again, from the states and the Delta logs. */

/** flightlake's commits in the Delta logs that no sound entry accounts for, oldest first. */
function unclaimed({ commits, entries }: Records): LoggedCommit[] {
  const claimed = entries
    .filter(isSound)
    .flatMap((entry) => Object.entries(entry.commits).map(([table, { version }]) => `${table} ${version}`));
  const isClaimed = new Set(claimed);
  return commits
    .filter(({ own, table, version }) => own && !isClaimed.has(`${table} ${version}`))
    .sort((a, b) => (a.own?.timestamp ?? 0) - (b.own?.timestamp ?? 0));
}

const runsIn = (commits: readonly LoggedCommit[]): string[] => unique(commits.flatMap(({ own }) => own?.runId ?? []));

/** Only a run that an entry or a Delta log names has committed. A state alone may be that of a run that was killed. */
async function newestSoundState(storage: Storage, records: Records): Promise<LakeState> {
  const newestOf = async (runs: string[]): Promise<LakeState> => {
    for (const runId of runs.reverse()) {
      const state = await soundStateOf(storage, records, runId);
      if (state) return state;
    }
    return emptyState();
  };
  const byJournal = await newestOf(records.entries.filter(isSound).map(({ runId }) => runId));
  const byLogs = await newestOf(runsIn(unclaimed(records)));
  return byLogs.runs.length > byJournal.runs.length ? byLogs : byJournal;
}

/** The id of every commit. The newest entries may be gone, and then only the Delta logs tell of them. */
export async function findRuns(storage: Storage, records: Records): Promise<string[]> {
  const known = await newestSoundState(storage, records);
  const later = runsIn(unclaimed(records).filter(({ table, version }) => version > known.versions[table]));
  const runs = Array.from({ length: Math.max(records.entries.length, known.runs.length) }, (_, version) => {
    const entry = records.entries[version];
    if (isSound(entry)) return entry.runId;
    return known.runs[version] ?? later.shift() ?? `lost-run-${version}`;
  });
  return unique([...runs, ...later]);
}

async function standIn(storage: Storage, records: Records, runs: string[], version: number): Promise<JournalEntry> {
  const runId = runs[version] as string;
  const commits = unclaimed(records).filter(({ own }) => own?.runId === runId);
  const previous = runs[version - 1];
  const before = previous === undefined ? emptyState() : await soundStateOf(storage, records, previous);
  const after = await soundStateOf(storage, records, runId);
  return {
    runId,
    // Taking it for a new commit errs on the safe side for `vacuum`.
    time: new Date(commits[0]?.own?.timestamp ?? Date.now()).toISOString(),
    operation: "unknown",
    stateKey: stateKeyOf(records, runId) ?? stateKey(`${runId}-rebuilt`),
    commits: Object.fromEntries(commits.map(({ table, version, actions }) => [table, { version, actions }])),
    ...(before && after && { patch: patchOf(before, after) }),
  };
}

/** Gives the whole journal. */
export async function mendJournal(mending: Mending, records: Records, runs: string[]): Promise<JournalEntry[]> {
  const { storage } = mending;
  const journal: JournalEntry[] = [];
  for (const version of runs.keys()) {
    const found = records.entries[version] ?? missingObject(storage.url, entryKey(version));
    const entry = found instanceof DamageError ? await standIn(storage, records, runs, version) : found;
    journal.push(entry);
    if (!(found instanceof DamageError) || !(await putRight(mending, found, sealJson(entry)))) continue;
    const lost = `The summary of run ${entry.runId} in \`history\`. No rows.`;
    record(mending, problemOf(found), "Written again from the run's state and the Delta logs.", lost);
  }
  return journal;
}
