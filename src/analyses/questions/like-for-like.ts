import { roundedRatio } from "../../base/sql.js";
import { analysis } from "../analysis.js";
import { withAirline } from "../join-names.js";
import { PARTS } from "../summary/rivals.js";
import { onTimeNotes } from "./punctuality.js";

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
      FROM ${await scope.rivals()} GROUP BY op_unique_carrier`,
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
