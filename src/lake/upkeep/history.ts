import { mapLimited } from "../../base/collections.js";
import { describeMonths } from "../../base/months.js";
import { plural } from "../../base/text.js";
import { DamageError } from "../../storage/json.js";
import { PARALLEL_REQUESTS } from "../../storage/storage.js";
import type { JournalEntry } from "../journal/entries.js";
import type { Lake } from "../journal/open.js";
import { firstMissing, listKeys, readVersions, stateOf, type Version } from "./versions.js";

/** The rows of `flightlake history`. */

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
  if (entry.operation === "repair") return `${plural(entry.findings.length, "problem")} mended`;
  if (entry.operation === "unknown") return "its journal entry was lost";
  const loaded = entry.summary.inputs.filter(({ status }) => status === "loaded");
  return `${loaded[0]?.input}${loaded.length > 1 ? ` and ${loaded.length - 1} more` : ""}`;
}

function monthsOf(entry: JournalEntry): string | null {
  if (entry.operation === "vacuum" || entry.operation === "unknown") return null;
  return describeMonths(entry.operation === "run" ? entry.summary.months : entry.months);
}

/** Whether a version's files are all there. Something other than `vacuum` may have deleted them. */
async function isRestorable(lake: Lake, version: Version, keys: ReadonlySet<string>): Promise<boolean> {
  if (version.entry instanceof DamageError || lake.state.expired.includes(version.runId)) return false;
  const state = await stateOf(lake.storage, version);
  return !(state instanceof DamageError) && !firstMissing({ ...lake, state }, keys);
}

function rowOf({ runId, entry: read }: Version, restorable: boolean): HistoryRow {
  const entry = read instanceof DamageError ? undefined : read;
  const counts = entry?.operation === "run" ? entry.summary.rows : undefined;
  return {
    run_id: runId,
    time: entry?.time ?? null,
    operation: entry?.operation ?? null,
    months: entry ? monthsOf(entry) : null,
    loaded: counts?.loaded ?? null,
    rejected: counts?.rejected ?? null,
    superseded: counts?.superseded ?? null,
    replaced: counts?.replaced ?? null,
    flights_version: entry?.commits.flights?.version ?? null,
    route_stats_version: entry?.commits.route_stats?.version ?? null,
    restorable,
    detail: read instanceof DamageError ? read.message : detailOf(read),
  };
}

/** Every commit, newest first. */
export async function readHistory(lake: Lake): Promise<HistoryRow[]> {
  const keys = await listKeys(lake.storage);
  const rows = await mapLimited(await readVersions(lake, keys), PARALLEL_REQUESTS, async (version) =>
    rowOf(version, await isRestorable(lake, version, keys)),
  );
  return rows.reverse();
}
