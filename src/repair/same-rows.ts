import { mapLimited, sum } from "../base/collections.js";
import { type Month, splitMonth } from "../base/months.js";
import { parseStats } from "../delta/bounds.js";
import { filesOf } from "../lake/journal/state.js";
import type { MonthlyTable } from "../lake/schema/columns.js";
import { relationOf } from "../lake/tables/relations.js";
import { checkReadable } from "../lake/upkeep/contents/files.js";
import { differingRoutes } from "../lake/upkeep/contents/routes.js";
import { expectationsOf, firstMismatch } from "../lake/upkeep/contents/statistics.js";
import { type DamagedLake, damagedAmong, loggedKeys } from "./damaged-lake.js";

/** Reads what another engine has left of a month, and tells whether some rows are those that the month had. */

/** The month as its Delta log shows it, if that has a readable file of another engine's. */
export async function foreignRows(
  damaged: DamagedLake,
  table: MonthlyTable,
  month: Month,
): Promise<string | undefined> {
  const { db, storage, head, inspection } = damaged;
  const own = new Set(filesOf(head.state, table, [month]).map(({ key }) => key));
  const listed = loggedKeys(damaged, table, month).filter((key) => !inspection.faults.has(key));
  const faults = await mapLimited(listed, 1, async (key) => !own.has(key) && checkReadable(db, storage, key));
  const keys = listed.filter((_, index) => !faults[index]);
  if (keys.every((key) => own.has(key))) return undefined;
  const at = splitMonth(month);
  // Other engines leave the partition columns out of their files.
  return `(SELECT * REPLACE (${at.year} AS year, ${at.month} AS month) FROM ${await relationOf(storage, table, keys)}
    ${table === "flights" ? `WHERE year(fl_date) = ${at.year} AND month(fl_date) = ${at.month}` : ""})`;
}

/** They must have the month's count, every column's bounds and null count, and its `route_stats`. */
export async function areSameFlights(damaged: DamagedLake, month: Month, flights: string): Promise<boolean> {
  const { db, storage, head, state, statistics } = damaged;
  const files = filesOf(head.state, "flights", [month]);
  const described = files.flatMap(({ key }) => parseStats(statistics.get(key)) ?? []);
  const hasStatistics = described.length === files.length;
  const count = { numRecords: sum(files, ({ rows }) => rows), minValues: {}, maxValues: {}, nullCount: {} };
  if (await firstMismatch(db, flights, expectationsOf("flights", hasStatistics ? described : [count]))) return false;

  const routeFiles = filesOf(head.state, "route_stats", [month]);
  const routes =
    damagedAmong(damaged, routeFiles).length === 0
      ? await relationOf(
          storage,
          "route_stats",
          routeFiles.map(({ key }) => key),
        )
      : await foreignRows(damaged, "route_stats", month);
  return routes ? (await differingRoutes(db, { storage, state }, flights, routes)) === 0 : hasStatistics;
}
