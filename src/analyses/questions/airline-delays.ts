import { roundedRatio } from "../../base/sql.js";
import { NOT_CANCELLED } from "../../lake/schema/metrics.js";
import { analysis, lacks } from "../analysis.js";
import { BY_AIRLINE, withAirline } from "../join-names.js";

export const airlineDelays = analysis({
  name: "airline-delays",
  question: "How much delay does a flight gather?",
  example: "--year 2023",
  options: {},
  async answer(scope) {
    const delays = await withAirline(
      scope,
      `SELECT op_unique_carrier, ${roundedRatio("sum(minutes_both)", "sum(nr_both_known)")} AS avg_total_delay
      FROM ${await scope.summary("day")} WHERE ${NOT_CANCELLED} AND nr_both_known > 0 GROUP BY op_unique_carrier`,
    );
    return {
      query: `SELECT airline, avg_total_delay FROM ${delays} ORDER BY ${BY_AIRLINE}`,
      ifEmpty: lacks("carriers with both delays", "OP_UNIQUE_CARRIER, DEP_DELAY and ARR_DELAY"),
    };
  },
});
