import { roundedRatio } from "../../base/sql.js";
import { analysis } from "../analysis.js";
import { withAirline } from "../join-names.js";
import type { Scope } from "../scope.js";
import { airportAt } from "../summary/turns.js";
import { onTimeNotes } from "./punctuality.js";

/**
 * `rivals_on_time` is kept in whole parts of a flight, so many to each. Floating-point sums depend on their order, and
 * would round an exact half up in one query and down in the next.
 */
export const PARTS = 1_000_000_000_000;

/**
 * A relation with a row for each `year`, `month` and `op_unique_carrier`, of totals over the routes that it shared:
 * `compared_flights`, `nr_on_time`, and `rivals_on_time`, which is how many of those flights would have been on time
 * at its rivals' rates, in `PARTS`.
 */
export async function comparedTotals(scope: Scope): Promise<string> {
  const own = `SELECT year, month, ${airportAt("origin")} AS leaves, ${airportAt("dest")} AS lands, op_unique_carrier,
      sum(nr_decided)::BIGINT AS decided, sum(nr_on_time)::BIGINT AS on_time
    FROM ${await scope.withEveryCarrier().summary("route")}
    WHERE op_unique_carrier IS NOT NULL AND nr_decided > 0 GROUP BY ALL`;
  const shared = `SELECT year, month, leaves, lands, sum(decided)::BIGINT AS all_decided, sum(on_time)::BIGINT AS all_on_time
    FROM own GROUP BY ALL HAVING count(*) > 1`;
  return `(WITH own AS MATERIALIZED (${own})
    SELECT year, month, op_unique_carrier, sum(decided) AS compared_flights, sum(on_time) AS nr_on_time,
      sum(${PARTS}::HUGEINT * decided * (all_on_time - on_time) // (all_decided - decided)) AS rivals_on_time
    FROM own JOIN (${shared}) USING (year, month, leaves, lands) WHERE ${scope.selection.carriers ?? "true"} GROUP BY ALL)`;
}

/** Each route's parts were rounded down by less than one, so one more a flight brings an exact half back over the line. */
const percentOfParts = (parts: string): string =>
  roundedRatio(`100 * (${parts} + sign(${parts}) * flights)`, `${PARTS} * flights`);

export const likeForLike = analysis({
  name: "like-for-like",
  question: "Who is more punctual on the same routes?",
  example: "--origin JFK,LGA,EWR --year 2023",
  options: { top: {} },
  async answer(scope, { top }) {
    const carriers = await withAirline(
      scope,
      `SELECT op_unique_carrier, sum(compared_flights) AS flights, sum(nr_on_time) AS on_time,
        sum(rivals_on_time) AS rivals, ${PARTS} * on_time - rivals AS lead
      FROM ${await comparedTotals(scope)} GROUP BY op_unique_carrier`,
    );
    const query = `SELECT op_unique_carrier, airline, flights AS compared_flights,
        ${roundedRatio("100 * on_time", "flights")} AS on_time_pct, ${percentOfParts("rivals")} AS rivals_on_time_pct,
        ${percentOfParts("lead")} AS advantage_pts
      FROM ${carriers} ORDER BY advantage_pts DESC, op_unique_carrier LIMIT ${top ?? "ALL"}`;
    return {
      query,
      notes: await onTimeNotes(scope, "carrier"),
      ifEmpty:
        "No two carriers have flights with known arrivals on one route in one month. " +
        "Load several carriers' flights, with OP_UNIQUE_CARRIER and ARR_DELAY.",
    };
  },
});
