import { analysis, lacks } from "../analysis.js";
import { withAirline } from "../join-names.js";

export const worstCarriers = analysis({
  name: "worst-carriers",
  question: "Who ran up the most arrival delay each month?",
  example: "--from 2023-06 --to 2023-08",
  options: { top: { default: 3 } },
  async answer(scope, { top }) {
    const totals = await withAirline(
      scope,
      `SELECT year, month, op_unique_carrier, sum(minutes_late) AS delay_minutes
      FROM ${await scope.summary("day")} WHERE nr_known > 0 GROUP BY ALL`,
    );
    const query = `SELECT year, month,
        row_number() OVER (PARTITION BY year, month ORDER BY delay_minutes DESC, op_unique_carrier) AS rank,
        op_unique_carrier, airline, delay_minutes
      FROM ${totals} QUALIFY rank <= ${top} ORDER BY year, month, rank`;
    return { query, ifEmpty: lacks("carriers with arrival delays", "OP_UNIQUE_CARRIER and ARR_DELAY") };
  },
});
