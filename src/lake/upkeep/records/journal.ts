import { mapLimited, unique } from "../../../base/collections.js";
import { asDamage, DamageError, missingObject } from "../../../storage/json.js";
import { PARALLEL_REQUESTS, type Storage } from "../../../storage/storage.js";
import { sealJson } from "../../checksums.js";
import { entryKey, type JournalEntry, latestVersion } from "../../journal/entries.js";
import { emptyState, type LakeState } from "../../journal/state.js";
import { readStateAt } from "../../journal/state-file.js";
import { patchOf } from "../../journal/state-patch.js";
import { FOLDERS, stateKey } from "../../keys.js";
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

/**
 * The id of every commit. If neither an entry nor a Delta log names the newest, its state still counts where something
 * shows that a commit was lost: an entry that is there but damaged, or a state that builds on another in a lake with
 * no journal at all. States past the end of a journal do not count, since a backup that is made during runs has such.
 */
export async function findRuns(storage: Storage, records: Records): Promise<string[]> {
  const named = await namedRuns(storage, records);
  const isNamed = (version: number): boolean =>
    isSound(records.entries[version]) || !(named[version] ?? LOST_RUN).startsWith(LOST_RUN);
  const unnamed = records.stateKeys.filter((key) => !named.some((id) => key.startsWith(`${FOLDERS.states}${id}-`)));
  const states = await mapLimited(unnamed, PARALLEL_REQUESTS, (key) => readStateAt(storage, key).catch(asDamage));
  // Of two that are as long, the one written later comes first.
  const [runs] = states
    .filter(isSound)
    .map((state) => state.runs)
    .filter((each) => each.every?.((runId, version) => !isNamed(version) || runId === named[version]))
    .filter(({ length }) => (named.length > 0 ? length <= named.length : length > 1))
    .sort((a, b) => b.length - a.length);
  // Runs that committed since the journal was read would look the same.
  if (!runs || (await latestVersion(storage)) >= records.entries.length) return named;
  return [...runs, ...named.slice(runs.length)];
}

const LOST_RUN = "lost-run-";

/** The newest entries may be gone, and then only the Delta logs tell of them. */
async function namedRuns(storage: Storage, records: Records): Promise<string[]> {
  const known = await newestSoundState(storage, records);
  const later = runsIn(unclaimed(records).filter(({ table, version }) => version > known.versions[table]));
  const runs = Array.from({ length: Math.max(records.entries.length, known.runs.length) }, (_, version) => {
    const entry = records.entries[version];
    if (isSound(entry)) return entry.runId;
    return known.runs[version] ?? later.shift() ?? LOST_RUN + version;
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
