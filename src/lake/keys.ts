import { type Month, splitMonth } from "../base/months.js";
import { type DeltaTable, isMonthly, type LookupTable, type MonthlyTable } from "./schema/columns.js";

/**
 * Where everything lives in a lake. Whatever a run writes outside its work folder is immutable and has the
 * run's id in its key, which is how `vacuum` knows the files of a run under way.
 */

const PRIVATE = "_flightlake/";

export const FORMAT_KEY = `${PRIVATE}format.json`;
export const REPORT_KEY = "report.html";

export const FOLDERS = {
  journal: `${PRIVATE}journal/`,
  states: `${PRIVATE}states/`,
  lookups: `${PRIVATE}lookups/`,
  rejects: `${PRIVATE}rejects/`,
  summaries: `${PRIVATE}summaries/`,
  /** What `repair` has set aside. Nothing reads or deletes it. */
  damaged: `${PRIVATE}damaged/`,
  /** Messages and staged files of the runs under way. */
  work: `${PRIVATE}work/`,
} as const;

/** How the keys of a table's data files start, and those of its log do not. */
export const dataPrefix = (table: DeltaTable): string => `${table}/${isMonthly(table) ? "year=" : "part-"}`;

export const lookupTableKey = (table: LookupTable, name: string): string => `${dataPrefix(table)}${name}.parquet`;

/** Whether a key is a table's data file, or a draft of one. In format 1 the lookups' folders were free for users' own. */
export function isDataKey(table: DeltaTable, key: string): boolean {
  return key.startsWith(dataPrefix(table)) && (isMonthly(table) ? /\.parquet/ : /-[0-9a-f]{12}\.parquet/).test(key);
}

export function dataKey(table: MonthlyTable, month: Month, name: string): string {
  const partition = splitMonth(month);
  return `${dataPrefix(table)}${partition.year}/month=${partition.month}/${name}.parquet`;
}

/** A data file's path, as its table's Delta log has it. */
export const pathInTable = (table: DeltaTable, key: string): string => key.slice(table.length + 1);

export const stateKey = (name: string): string => `${FOLDERS.states}${name}.json`;
export const rejectsKey = (name: string): string => `${FOLDERS.rejects}${name}.parquet`;
export const lookupKey = (folder: string, file: string): string => `${FOLDERS.lookups}${folder}/${file}`;
export const workFolder = (runId: string): string => `${FOLDERS.work}${runId}/`;

/** Monthly summaries are named after the month's revision, so they cannot be out of step with its flights. */
export const summaryFolder = (revision: string): string => `${FOLDERS.summaries}${revision}/`;
export const summaryKey = (revision: string, shape: number): string => `${summaryFolder(revision)}v${shape}.parquet`;
