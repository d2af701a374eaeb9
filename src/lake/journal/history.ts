import { mapLimited } from "../../base/collections.js";
import { describeMonths } from "../../base/months.js";
import { PARALLEL_REQUESTS } from "../../storage/storage.js";
import { type JournalEntry, readEntry } from "./entries.js";
import type { Lake } from "./open.js";

/** The whole journal, and the rows that `flightlake history` makes of it. */

export function readEntries({ storage, state }: Lake): Promise<JournalEntry[]> {
  return mapLimited(state.runs, PARALLEL_REQUESTS, async (_, version) => {
    const entry = await readEntry(storage, version);
    // The Delta actions are most of an entry, and no reader of the whole journal needs them.
    for (const commit of Object.values(entry.commits)) commit.actions = [];
    return entry;
  });
}

export const HISTORY_COLUMNS = [
  "run_id",
  "time",
  "operation",
  "months",
  "loaded",
  "rejected",
  "superseded",
  "replaced",
  "flights_version",
  "route_stats_version",
  "restorable",
  "detail",
] as const;

export type HistoryRow = Record<(typeof HISTORY_COLUMNS)[number], string | number | boolean | null>;

function detailOf(entry: JournalEntry): string {
  if (entry.operation === "restore") return `back to ${entry.target}`;
  if (entry.operation === "vacuum") return `${entry.files} files deleted`;
  const loaded = entry.summary.inputs.filter(({ status }) => status === "loaded");
  return `${loaded[0]?.input}${loaded.length > 1 ? ` and ${loaded.length - 1} more` : ""}`;
}

function monthsOf(entry: JournalEntry): string | null {
  if (entry.operation === "vacuum") return null;
  return describeMonths(entry.operation === "run" ? entry.summary.months : entry.months);
}

/** Every commit, newest first. */
export async function readHistory(lake: Lake): Promise<HistoryRow[]> {
  const rows = (await readEntries(lake)).map((entry): HistoryRow => {
    const counts = entry.operation === "run" ? entry.summary.rows : undefined;
    return {
      run_id: entry.runId,
      time: entry.time,
      operation: entry.operation,
      months: monthsOf(entry),
      loaded: counts?.loaded ?? null,
      rejected: counts?.rejected ?? null,
      superseded: counts?.superseded ?? null,
      replaced: counts?.replaced ?? null,
      flights_version: entry.commits.flights?.version ?? null,
      route_stats_version: entry.commits.route_stats?.version ?? null,
      restorable: !lake.state.expired.includes(entry.runId),
      detail: detailOf(entry),
    };
  });
  return rows.reverse();
}
