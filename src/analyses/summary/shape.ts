import { unique } from "../../base/collections.js";
import { ROUTE_KEY } from "../../lake/schema/columns.js";
import { countWhere, FLIGHT_COUNTS, selectList } from "../../lake/schema/metrics.js";
import { aggregateRoutes } from "../../lake/tables/route-stats.js";
import { CAUSE_COLUMNS, IS_TEST_DAY, KNOWN_BITS, SUMS } from "../../models/regression-sums.js";
import { DECIDED_COUNTS } from "./decided.js";
import { RIVAL_COLUMNS, rivalTotals } from "./rivals.js";
import { TURN_TOTALS, turnsOf } from "./turns.js";

/**
 * A month's summary is one table with several kinds of row. Each row belongs to one month and one carrier, and holds
 * totals that add up over rows and months. Nothing in it comes from a lookup.
 */

/** Raise this with any change to what a summary holds. Lakes then rebuild theirs as they are read. */
export const SHAPE = 4;

const total = (value: string): string => `sum(${value})::BIGINT`;
const atNight = (clock: string): string => `${clock} >= 2100 OR ${clock} <= 600`;
const asList = (sums: readonly string[]): string => `[${sums.join(", ")}]::BIGINT[]`;
const asTheyAre = (columns: readonly string[]): Record<string, string> =>
  Object.fromEntries(columns.map((column) => [column, column]));

/** What `punctuality` is made of. */
const ARRIVALS = {
  ...FLIGHT_COUNTS,
  ...DECIDED_COUNTS,
  // Flights with a known arrival delay, and those of them that were a minute late or more.
  nr_known: "count(arr_delay_new)",
  nr_behind: countWhere("arr_delay_new > 0"),
  minutes_late: total("arr_delay_new"),
  // Some files give only the minutes late, and not the minutes early.
  nr_vs_schedule: "count(arr_delay)",
  minutes_vs_schedule: total("arr_delay"),
  nr_taxi_out: "count(taxi_out)",
  minutes_taxi_out: total("taxi_out"),
};

export const ARRIVAL_COLUMNS = Object.keys(ARRIVALS);

/** How to total flights. */
export interface Totalling {
  /** What the flights are grouped by. */
  keys: Record<string, string>;
  /** Aggregates, and values that follow from the keys. */
  totals: Record<string, string>;
  /** The rows to total, if they are not simply the flights. */
  rowsOf?(flights: string): string;
}

/** `ARRIVALS` by carrier and these columns of `flights`, which may include the scheduled departure's `hour`. */
export function arrivalsBy(columns: readonly string[]): Totalling {
  const keys = asTheyAre(unique([...columns, "op_unique_carrier"]));
  return { keys: "hour" in keys ? { ...keys, hour: "crs_dep_time // 100 % 24" } : keys, totals: ARRIVALS };
}

/** Rows are kept apart by these, so that a regression can pick its flights and leave out its test days. */
const FIT_KEY = {
  ...asTheyAre(["op_unique_carrier", "cancelled"]),
  is_test: IS_TEST_DAY,
  known: KNOWN_BITS,
};

const NIGHTS = { night_departures: countWhere(atNight("dep_time")), night_arrivals: countWhere(atNight("arr_time")) };

/** The kinds of row. `cause` rows cover only the flights that have delay causes, and `turn` rows those of `turnsOf`. */
export const GRAINS = {
  day: {
    keys: { ...FIT_KEY, fl_date: "fl_date" },
    totals: {
      year: "year(fl_date)::INTEGER",
      month: "month(fl_date)::INTEGER",
      day_of_week: "isodow(fl_date)::INTEGER",
      ...ARRIVALS,
      nr_left_late: countWhere("dep_delay_new > 0"),
      minutes_left_late: total("dep_delay_new"),
      least_left_late: "min(nullif(dep_delay_new, 0))",
      most_left_late: "max(dep_delay_new)",
      // Both the departure delay and the arrival delay.
      nr_both_known: "count(dep_delay_new + arr_delay_new)",
      minutes_both: total("dep_delay_new + arr_delay_new"),
      sums: asList(SUMS.day),
    },
  },
  hour: arrivalsBy(["year", "month", "op_unique_carrier", "day_of_week", "hour"]),
  route: { keys: asTheyAre(ROUTE_KEY), totals: { ...ARRIVALS, ...NIGHTS } },
  tail: arrivalsBy(["year", "month", "op_unique_carrier", "tail_num"]),
  cause: {
    keys: { ...asTheyAre(["year", "month"]), ...FIT_KEY },
    totals: {
      ...Object.fromEntries(CAUSE_COLUMNS.map((column) => [column, total(`flight.${column}`)])),
      sums: asList(SUMS.cause),
    },
    rowsOf: (flights) => `(FROM ${flights} WHERE coalesce(${CAUSE_COLUMNS.join(", ")}) IS NOT NULL)`,
  },
  turn: {
    keys: asTheyAre(["year", "month", "op_unique_carrier", "inbound_delay_from"]),
    totals: TURN_TOTALS,
    rowsOf: turnsOf,
  },
} satisfies Record<string, Totalling>;

export type Grain = keyof typeof GRAINS;

export const columnsOf = ({ keys, totals }: Totalling): string[] => Object.keys({ ...keys, ...totals });

export const SUMMARY_COLUMNS = unique(["grain", ...Object.values(GRAINS).flatMap(columnsOf), ...RIVAL_COLUMNS]);

/** A query for the totals of those `flights` that meet `condition`. `flights` is from `flagNoArrivals`. */
export function totalsQuery({ keys, totals, rowsOf }: Totalling, flights: string, condition = "true"): string {
  return `SELECT ${selectList({ ...keys, ...totals })} FROM ${rowsOf?.(flights) ?? flights} flight
    WHERE ${condition} GROUP BY ${Object.keys(keys).join(", ")}`;
}

/**
 * A query for what both `route_stats` and the summary need of each route, so that they share a scan.
 * `flights` is from `flagNoArrivals`.
 */
export function routeTotals(flights: string): string {
  return `FROM ${aggregateRoutes(flights, GRAINS.route.totals)}`;
}

/** `flights` is one month's, from `flagNoArrivals`, and `routes` holds their `routeTotals`. */
export function summaryQuery(flights: string, routes: string): string {
  const rowsOf = (totalling: Totalling): string =>
    totalling === GRAINS.route ? `SELECT ${columnsOf(totalling)} FROM ${routes}` : totalsQuery(totalling, flights);
  const grains = Object.entries(GRAINS).map(([grain, totalling]) => [grain, rowsOf(totalling)]);
  // Rivals are totals of the routes, and so no `Totalling` of flights.
  return [...grains, ["rival", rivalTotals(routes)]]
    .map(([grain, rows]) => `SELECT '${grain}' AS grain, * FROM (${rows})`)
    .join(" UNION ALL BY NAME ");
}
