import { roundedRatio } from "../../base/sql.js";
import type { Storage } from "../../storage/storage.js";
import type { Lookups } from "../journal/state.js";
import { ROUTE_KEY, SCHEMAS, selectColumns } from "../schema/columns.js";
import { FLIGHT_COUNTS, selectList } from "../schema/metrics.js";
import { lookupKeys, relationOf } from "./relations.js";

/** How `route_stats` is computed from flights. */

const DELAY = "coalesce(arr_delay_new, 0)";

const ifDelaysKnown = (value: string): string => `CASE WHEN count(arr_delay_new) > 0 THEN ${value} END`;

// Delay and day are packed into one integer, whose maximum is the greatest delay on its earliest day.
// That is several times faster than comparing pairs.
const DAY_SPAN = 32;
const WORST = `max(${DELAY} * ${DAY_SPAN} + (${DAY_SPAN} - day_of_month))`;

const MEASURES = {
  max_arr_delay: ifDelaysKnown(`${WORST} // ${DAY_SPAN}`),
  max_arr_delay_fl_date: ifDelaysKnown(`make_date(year, month, ${DAY_SPAN} - ${WORST} % ${DAY_SPAN})`),
  avg_arr_delay: ifDelaysKnown(roundedRatio("sum(arr_delay_new)", "count(*)")),
  med_arr_delay: ifDelaysKnown(`quantile_disc(${DELAY}, 0.5)`),
  avg_time_recovered: ifDelaysKnown(roundedRatio(`sum(dep_delay_new - ${DELAY})`, "count(dep_delay_new)")),
  avg_airtime: roundedRatio("sum(air_time)", "count(air_time)"),
  ...FLIGHT_COUNTS,
};

/** `route_stats` of a relation of flights, without the names. `more` are further aggregates for the same scan. */
export function aggregateRoutes(flights: string, more: Record<string, string> = {}): string {
  return `(SELECT ${ROUTE_KEY.join(", ")}, ${selectList({ ...MEASURES, ...more })} FROM ${flights} GROUP BY ${ROUTE_KEY.join(", ")})`;
}

/** A query for `route_stats` rows: those of `routes`, with the names of one revision of the lookups. */
export async function withNames(
  storage: Storage,
  lookups: Lookups | null | undefined,
  routes: string,
): Promise<string> {
  const carriers = await relationOf(storage, "carriers", lookupKeys(lookups, "carriers"));
  const airports = await relationOf(storage, "airports", lookupKeys(lookups, "airports"));
  const names: Record<string, string> = {
    airline: "carrier.name",
    origin_airport: "coalesce(origin_by_id.name, origin_by_code.name)",
    dest_airport: "coalesce(dest_by_id.name, dest_by_code.name)",
  };
  const airportJoins = ["origin", "dest"].map(
    (end) => `LEFT JOIN ${airports} ${end}_by_id ON ${end}_by_id.id = route.${end}_airport_id
      LEFT JOIN ${airports} ${end}_by_code ON ${end}_by_code.code = route.${end}`,
  );
  return `SELECT ${selectColumns(SCHEMAS.route_stats, (name) => names[name] ?? `route.${name}`)}
    FROM ${routes} route LEFT JOIN ${carriers} carrier ON carrier.code = route.op_unique_carrier
    ${airportJoins.join(" ")}
    ORDER BY route.op_unique_carrier, route.origin, route.dest, route.origin_airport_id, route.dest_airport_id`;
}
