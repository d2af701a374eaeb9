import type { Action, AddFile } from "../../../delta/actions.js";
import { commitText, replay } from "../../../delta/log.js";
import { DamageError } from "../../../storage/json.js";
import type { Storage } from "../../../storage/storage.js";
import { entryKey, type JournalEntry } from "../../journal/entries.js";
import type { LakeState } from "../../journal/state.js";
import { storedFiles } from "../../journal/stored-files.js";
import { MONTHLY_TABLES, type MonthlyTable } from "../../schema/columns.js";
import { addsOf } from "../table-changes.js";
import { isSound, type Records, soundStateOf } from "./found.js";

/**
 * Format 1's entries and states have no checksum, and a changed one may still be JSON. But the journal, the state and
 * the Delta logs each list the tables' files, so two can outvote the third.
 */

interface Commit {
  version: number;
  actions?: Action[] | undefined;
}

/** All that the three must agree on, as one text. */
function listing(tableOf: (table: MonthlyTable) => { version: unknown; files: Map<string, AddFile> }): string {
  const lines = MONTHLY_TABLES.map(tableOf).map(({ version, files }) => [
    version,
    [...files.values()].map(({ path, size, partitionValues }) => JSON.stringify([path, size, partitionValues])).sort(),
  ]);
  return lines.join();
}

function listingOfCommits(commitsOf: (table: MonthlyTable) => Commit[]): string {
  return listing((table) => ({
    version: commitsOf(table).at(-1)?.version,
    files: replay(commitsOf(table).flatMap(({ actions = [] }) => actions)),
  }));
}

function listingOfState(state: LakeState): string | undefined {
  try {
    if (storedFiles(state).some((file) => typeof file.key !== "string")) return undefined;
    return listing((table) => ({ version: state.versions[table], files: addsOf(state, table) }));
  } catch {
    return undefined;
  }
}

/** Marks the entries that are outvoted as damaged. Gives the newest state's damage, if that is. */
export async function vote(storage: Storage, records: Records, runs: string[]): Promise<DamageError | undefined> {
  const journal = records.entries.filter(isSound);
  const isUnsealed = (entry: JournalEntry): boolean => entry.format === undefined && entry.operation !== "unknown";
  if (!journal.some(isUnsealed)) return undefined;
  const state = await soundStateOf(storage, records, runs.at(-1) ?? "");
  const newest = journal.at(-1);
  if (!state || !newest || journal.length < runs.length) return undefined;

  const own = records.commits.filter((commit) => commit.own);
  const byJournal = listingOfCommits((table) => journal.flatMap(({ commits }) => commits[table] ?? []));
  const byLogs = listingOfCommits((table) => own.filter((commit) => commit.table === table));
  const byState = listingOfState(state);
  const isOutvoted = byJournal === byLogs && byState !== byLogs;
  // A restore that undid another engine's change lists only what it did to that engine's files.
  const isUndisturbed = own.length === records.commits.length;
  if (isUnsealed(newest) && (!byState || (isOutvoted && isUndisturbed) || state.runs.join() !== runs.join())) {
    return new DamageError(storage.url, newest.stateKey, "disagrees with the journal");
  }
  if (byState !== byLogs || byState === byJournal) return undefined;
  for (const [version, entry] of journal.entries()) {
    const differs = own.some(({ own: info, table, version: at, bytes }) => {
      const commit = entry.commits[table];
      return info?.runId === entry.runId && (commit?.version !== at || commitText(commit.actions) !== String(bytes));
    });
    if (differs && isUnsealed(entry))
      records.entries[version] = new DamageError(storage.url, entryKey(version), "disagrees with the Delta log");
  }
  return undefined;
}
