import { unique } from "../../base/collections.js";
import { ROUTE_KEY } from "../../lake/schema/columns.js";
import { countWhere, FLIGHT_COUNTS, selectList } from "../../lake/schema/metrics.js";
import { aggregateRoutes } from "../../lake/tables/route-stats.js";
import { CAUSE_COLUMNS, IS_TEST_DAY, KNOWN_BITS, SUMS } from "../../models/regression-sums.js";
import { DECIDED_COUNTS } from "./decided.js";

/**
 * A month's summary is one table with four kinds of row. Each row belongs to one carrier and holds totals that add
 * up over rows and months. Nothing in it comes from a lookup.
 */

/** Raise this with any change to what a summary holds. Lakes then rebuild theirs as they are read. */
export const SHAPE = 3;

/** The kind of row. `cause` rows cover only the flights that have delay causes. */
export type Grain = "day" | "cause" | "route" | "tail";

const total = (value: string): string => `sum(${value})::BIGINT`;
const atNight = (clock: string): string => `${clock} >= 2100 OR ${clock} <= 600`;
const asList = (sums: readonly string[]): string => `[${sums.join(", ")}]::BIGINT[]`;
const asTheyAre = (columns: readonly string[]): Record<string, string> =>
  Object.fromEntries(columns.map((column) => [column, column]));

const ARRIVALS = {
  ...FLIGHT_COUNTS,
  ...DECIDED_COUNTS,
  // Flights with a known arrival delay, and those of them that were a minute late or more.
  nr_known: "count(arr_delay_new)",
  nr_behind: countWhere("arr_delay_new > 0"),
  minutes_late: total("arr_delay_new"),
};

export const ARRIVAL_COLUMNS = Object.keys(ARRIVALS);

const ROUTE_TOTALS = {
  ...ARRIVALS,
  night_departures: countWhere(atNight("dep_time")),
  night_arrivals: countWhere(atNight("arr_time")),
};

/** Rows are kept apart by these, so that a regression can pick its flights and leave out its test days. */
const FIT_KEY = { ...asTheyAre(["op_unique_carrier", "cancelled"]), is_test: IS_TEST_DAY, known: KNOWN_BITS };

const DAYS = {
  ...FIT_KEY,
  fl_date: "fl_date",
  ...ARRIVALS,
  nr_left_late: countWhere("dep_delay_new > 0"),
  minutes_left_late: total("dep_delay_new"),
  least_left_late: "min(nullif(dep_delay_new, 0))",
  most_left_late: "max(dep_delay_new)",
  // Both the departure delay and the arrival delay.
  nr_both_known: "count(dep_delay_new + arr_delay_new)",
  minutes_both: total("dep_delay_new + arr_delay_new"),
  sums: asList(SUMS.day),
};
const CAUSES = {
  ...FIT_KEY,
  ...Object.fromEntries(CAUSE_COLUMNS.map((column) => [column, total(`flight.${column}`)])),
  sums: asList(SUMS.cause),
};
const ROUTES = asTheyAre([...ROUTE_KEY, ...Object.keys(ROUTE_TOTALS)]);
const TAILS = { ...asTheyAre(["op_unique_carrier", "tail_num"]), ...ARRIVALS };

export const SUMMARY_COLUMNS = unique(["grain", ...[DAYS, CAUSES, ROUTES, TAILS].flatMap(Object.keys)]);

/**
 * A query for what both `route_stats` and the summary need of each route, so that they share a scan.
 * `flights` is from `flagNoArrivals`.
 */
export function routeTotals(flights: string): string {
  return `FROM ${aggregateRoutes(flights, ROUTE_TOTALS)}`;
}

/** `flights` is one month's, from `flagNoArrivals`, and `routes` holds their `routeTotals`. */
export function summaryQuery(flights: string, routes: string): string {
  const rows = (grain: Grain, columns: Record<string, string>, from: string): string =>
    `SELECT '${grain}' AS grain, ${selectList(columns)} FROM ${from}`;
  return [
    rows("day", DAYS, `${flights} GROUP BY ALL`),
    rows("cause", CAUSES, `${flights} flight WHERE coalesce(${CAUSE_COLUMNS.join(", ")}) IS NOT NULL GROUP BY ALL`),
    rows("route", ROUTES, routes),
    rows("tail", TAILS, `${flights} GROUP BY ALL`),
  ].join(" UNION ALL BY NAME ");
}
