import type { Scope } from "../../analyses/scope.js";
import { groupBy, sum } from "../../base/collections.js";
import { type Month, splitMonth } from "../../base/months.js";
import { filesOf, type LakeState } from "../../lake/journal/state.js";

/** Routes are read a few years at a time. Small groupings are quicker, and memory does not grow with the lake. */

/** About a year of BTS's routes. */
const BATCH_ROWS = 150_000;

/** No fewer than the rows of routes in these months' summaries. */
export const routeRows = (state: LakeState, months: readonly Month[]): number =>
  sum(filesOf(state, "route_stats", months), (file) => file.rows);

/** The scope in each batch of whole years of `months`. With no months there is one empty batch. */
export function batchesOf(state: LakeState, scope: Scope, months: readonly Month[]): Scope[] {
  const batches = [{ months: [] as Month[], rows: 0 }];
  for (const year of groupBy(months, (month) => splitMonth(month).year).values()) {
    const rows = routeRows(state, year);
    const last = batches.at(-1) as (typeof batches)[0];
    if (last.rows > 0 && last.rows + rows > BATCH_ROWS) batches.push({ months: year, rows });
    else Object.assign(last, { months: [...last.months, ...year], rows: last.rows + rows });
  }
  return batches.map((batch) => scope.inMonths(batch.months));
}
