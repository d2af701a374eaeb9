import { selectList } from "../../lake/schema/metrics.js";
import { analysis, lacks } from "../analysis.js";
import { ratiosSql } from "../summary/ratios.js";

/** The measures, as aggregates over `turn` rows. Which flights count is in summary/turns.ts. */
export const KNOCK_ON = {
  flight_count: "sum(flight_count)",
  ...ratiosSql("left_late_pct", "avg_dep_delay"),
};

export const knockOn = analysis({
  name: "knock-on",
  question: "How much of a late arrival passes to the plane's next flight?",
  example: "--carrier Southwest --year 2023",
  options: {},
  async answer(scope) {
    return {
      query: `SELECT inbound_delay_from, ${selectList(KNOCK_ON)} FROM ${await scope.summary("turn")}
        GROUP BY inbound_delay_from ORDER BY inbound_delay_from NULLS FIRST`,
      ifEmpty: lacks(
        "plane that lands at an airport and leaves it on the same date",
        "TAIL_NUM, CRS_DEP_TIME, DEP_DELAY and ARR_DELAY, for flights both into and out of an airport",
      ),
    };
  },
});
