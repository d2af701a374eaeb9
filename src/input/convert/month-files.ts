import { rm } from "node:fs/promises";
import type { Month } from "../../base/months.js";
import { readParquet } from "../../base/sql.js";
import type { Workspace } from "../../base/workspace.js";
import { SCHEMAS } from "../../lake/schema/columns.js";
import { type LocalParquet, writeParquet, writePartitioned } from "../../lake/tables/parquet.js";
import type { Evidence } from "../detect/conventions.js";

export interface MonthFile extends LocalParquet {
  month: Month;
}

/** A sample with more months than this is in no order, and sorting first is cheaper than writing to them all at once. */
const SHUFFLED = 12;

const monthOfBound = (bound: unknown): Month => String(bound).slice(0, 7);

/** Writes flights as files of one month each. These are the files of the table, unless a merge changes their rows. */
export async function writeMonths(workspace: Workspace, query: string, expectedMonths: number): Promise<MonthFile[]> {
  const expectSeveral = expectedMonths > 1;
  // Partitioning costs a copy of every row, which the usual one-month file is spared.
  const files = expectSeveral
    ? await writePartitioned(
        workspace,
        expectedMonths > SHUFFLED ? `FROM (${query}) ORDER BY year, month` : query,
        SCHEMAS.flights,
      )
    : [await writeParquet(workspace, query, SCHEMAS.flights)];
  const [only] = files;
  if (
    only &&
    !expectSeveral &&
    monthOfBound(only.stats.minValues.fl_date) !== monthOfBound(only.stats.maxValues.fl_date)
  ) {
    const split = await writeMonths(workspace, `FROM ${readParquet([only.path])}`, 2);
    await rm(only.path);
    return split;
  }
  return files
    .filter(({ stats }) => stats.numRecords > 0)
    .map((file) => ({ ...file, month: monthOfBound(file.stats.minValues.fl_date) }));
}

/** From the files' statistics, so it costs no reading. */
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
