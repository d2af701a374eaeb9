import { roundedRatio } from "../../base/sql.js";
import { NOT_CANCELLED } from "../../lake/schema/metrics.js";
import { analysis, lacks } from "../analysis.js";
import { BY_AIRLINE, withAirline } from "../join-names.js";

export const departureDelays = analysis({
  name: "departure-delays",
  question: "How late do late departures leave?",
  example: "--origin ORD",
  options: {},
  async answer(scope) {
    const delays = await withAirline(
      scope,
      `SELECT op_unique_carrier, sum(nr_left_late) AS nr_delays,
        ${roundedRatio("sum(minutes_left_late)", "sum(nr_left_late)")} AS avg_delay,
        min(least_left_late) AS min_delay, max(most_left_late) AS max_delay
      FROM ${await scope.summary("day")} WHERE ${NOT_CANCELLED} AND nr_left_late > 0 GROUP BY op_unique_carrier`,
    );
    return {
      query: `SELECT airline, nr_delays, avg_delay, min_delay, max_delay FROM ${delays} ORDER BY ${BY_AIRLINE}`,
      ifEmpty: lacks("late departures by a known carrier", "OP_UNIQUE_CARRIER and DEP_DELAY"),
    };
  },
});
