import { rm } from "node:fs/promises";
import type { Month } from "../../base/months.js";
import { readParquet } from "../../base/sql.js";
import type { Workspace } from "../../base/workspace.js";
import { SCHEMAS } from "../../lake/schema/columns.js";
import { type LocalParquet, writeParquet, writePartitioned } from "../../lake/tables/parquet.js";
import type { Evidence } from "../detect/conventions.js";

/** Writes a batch's flights as Parquet files of one month each. */

export interface MonthFile extends LocalParquet {
  month: Month;
}

/** A sample with more months than this is in no order, and sorting is cheaper than writing to them all at once. */
const SHUFFLED = 12;

const firstMonth = ({ stats }: LocalParquet): Month => String(stats.minValues.fl_date).slice(0, 7);
const lastMonth = ({ stats }: LocalParquet): Month => String(stats.maxValues.fl_date).slice(0, 7);

/** Partitioning costs a copy of every row, so the usual batch of one month is first tried without it. */
async function writeLikelyOneMonth(workspace: Workspace, query: string): Promise<LocalParquet[]> {
  const file = await writeParquet(workspace, query, SCHEMAS.flights);
  if (firstMonth(file) === lastMonth(file)) return [file];
  const files = await writePartitioned(workspace, `FROM ${readParquet([file.path])}`, SCHEMAS.flights);
  await rm(file.path);
  return files;
}

/** These become the files of the table, unless a merge changes their rows. `expectedMonths` is only a hint. */
export async function writeMonths(workspace: Workspace, query: string, expectedMonths: number): Promise<MonthFile[]> {
  const ordered = expectedMonths > SHUFFLED ? `FROM (${query}) ORDER BY year, month` : query;
  const files =
    expectedMonths > 1
      ? await writePartitioned(workspace, ordered, SCHEMAS.flights)
      : await writeLikelyOneMonth(workspace, query);
  return files.filter(({ stats }) => stats.numRecords > 0).map((file) => ({ ...file, month: firstMonth(file) }));
}

/** Whether some flights have an arrival delay and some lack one. The files' statistics tell, so nothing is read. */
export function arrivalsIn(files: readonly MonthFile[]): Evidence["arrivals"] {
  const counts = files.map(({ stats: { numRecords, nullCount } }) => ({
    rows: numRecords,
    lacking: Math.min(nullCount.arr_delay ?? numRecords, nullCount.arr_delay_new ?? numRecords),
  }));
  return {
    given: counts.some(({ rows, lacking }) => lacking < rows),
    lacking: counts.some(({ lacking }) => lacking > 0),
  };
}
