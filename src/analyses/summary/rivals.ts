import { airportAt } from "./turns.js";

/** A carrier's rivals are the other carriers on one of its routes in the same month. */

/**
 * `rivals_on_time` is kept in whole parts of a flight, so many to each. Floating-point sums depend on their order, and
 * would round an exact half up in one query and down in the next.
 */
export const PARTS = 1_000_000_000_000;

/**
 * Totals over the routes that a carrier shared in a month. `rivals_on_time` is how many of the `compared_flights` would
 * have been on time at its rivals' rates, in `PARTS`.
 */
export const RIVAL_COLUMNS = ["year", "month", "op_unique_carrier", "compared_flights", "nr_on_time", "rivals_on_time"];

/** A query for `RIVAL_COLUMNS`. `routes` are rows of the route grain, with every carrier's. */
export function rivalTotals(routes: string): string {
  const own = `SELECT year, month, ${airportAt("origin")} AS leaves, ${airportAt("dest")} AS lands, op_unique_carrier,
      sum(nr_decided)::BIGINT AS decided, sum(nr_on_time)::BIGINT AS on_time
    FROM ${routes} WHERE op_unique_carrier IS NOT NULL AND nr_decided > 0 GROUP BY ALL`;
  const shared = `SELECT year, month, leaves, lands, sum(decided)::BIGINT AS all_decided, sum(on_time)::BIGINT AS all_on_time
    FROM own GROUP BY ALL HAVING count(*) > 1`;
  // Parquet would keep a HUGEINT as a floating-point number.
  return `WITH own AS MATERIALIZED (${own})
    SELECT year, month, op_unique_carrier, sum(decided)::BIGINT AS compared_flights, sum(on_time)::BIGINT AS nr_on_time,
      sum(${PARTS}::HUGEINT * decided * (all_on_time - on_time) // (all_decided - decided))::DECIMAL(38, 0) AS rivals_on_time
    FROM own JOIN (${shared}) USING (year, month, leaves, lands) GROUP BY ALL`;
}
