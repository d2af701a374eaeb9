import { roundedRatio } from "../../base/sql.js";
import { CAUSE_COLUMNS, CAUSES } from "../../models/regression-sums.js";
import { analysis, lacks } from "../analysis.js";

export const delayCauses = analysis({
  name: "delay-causes",
  question: "Why are flights late?",
  example: "--dest SFO --months 12-2",
  options: { top: {} },
  async answer(scope, { top }) {
    const totals = CAUSES.map(
      (cause, index) => `{cause: '${cause}', delay_minutes: coalesce(sum(${CAUSE_COLUMNS[index]}), 0)}`,
    );
    const query = `SELECT cause, delay_minutes,
        ${roundedRatio("100 * delay_minutes", "sum(delay_minutes) OVER ()")} AS share_pct
      FROM (SELECT unnest([${totals.join(", ")}], recursive := true) FROM ${await scope.summary("cause")} HAVING count(*) > 0)
      ORDER BY delay_minutes DESC, cause LIMIT ${top ?? "ALL"}`;
    return {
      query,
      ifEmpty: lacks("delay causes", "CARRIER_DELAY and the four other causes, which BTS has from 2003-06"),
    };
  },
});
