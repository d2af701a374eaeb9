import type { Database } from "../../../base/database.js";
import type { Month } from "../../../base/months.js";
import { plural } from "../../../base/text.js";
import type { Lake } from "../../journal/open.js";
import { tableRelation } from "../../tables/relations.js";
import { aggregateRoutes, withNames } from "../../tables/route-stats.js";

/** Compares a month's `route_stats` with its flights. */

export interface StaleRoutes {
  problem: string;
  /** An earlier flightlake counted otherwise, and that is all the difference. */
  isOutdated: boolean;
}

export async function checkRoutes(db: Database, lake: Lake, month: Month): Promise<StaleRoutes | undefined> {
  const flights = await tableRelation(lake, "flights", [month]);
  const stored = await tableRelation(lake, "route_stats", [month]);
  const rows = await differingRoutes(db, lake, flights, stored);
  if (rows === 0) return undefined;
  const withoutFlag = `(SELECT * REPLACE (NULL::BOOLEAN AS arr_del15) FROM ${flights})`;
  const isOutdated = (await differingRoutes(db, lake, withoutFlag, stored)) === 0;
  const problem = isOutdated
    ? `An earlier flightlake left flights that have only arr_del15 out of nr_late and nr_on_time, in ${plural(rows, "row")} of route_stats. No flight is damaged. Run \`flightlake repair\`, or load the month's files again, in their order, with --force.`
    : `route_stats differs from the aggregate of flights in ${plural(rows, "row")}.`;
  return { problem, isOutdated };
}

export async function differingRoutes(db: Database, lake: Lake, flights: string, stored: string): Promise<number> {
  const expected = await withNames(lake.storage, lake.state.lookups, aggregateRoutes(flights));
  const [result] = await db.all<{ rows: number }>(
    `WITH expected AS MATERIALIZED (${expected}), stored AS (FROM ${stored})
    SELECT greatest(
      (SELECT count(*) FROM (FROM expected EXCEPT ALL FROM stored)),
      (SELECT count(*) FROM (FROM stored EXCEPT ALL FROM expected))) AS rows`,
  );
  return result?.rows ?? 0;
}
