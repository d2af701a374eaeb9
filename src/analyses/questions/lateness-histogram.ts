import { analysis, lacks } from "../analysis.js";
import { uncodedAirports } from "../join-names.js";
import { FEWEST_FLIGHTS } from "../summary/ratios.js";
import { groupedBy } from "./punctuality.js";

export { FEWEST_FLIGHTS };

export const latenessHistogram = analysis({
  name: "lateness-histogram",
  question: "Is lateness everywhere, or a few routes or planes?",
  example: "--by route --year 2023",
  options: { by: { required: true, single: true, choices: ["route", "tail"] } },
  async answer(scope, { by }) {
    const groups = await groupedBy(scope, by, {
      flights: "sum(flight_count)",
      tenths: "10 * sum(nr_behind) // nullif(sum(nr_known), 0)",
    });
    const result = await scope.db.result(`WITH bins AS (
        SELECT least(tenths, 9) AS bin, count_if(flights >= ${FEWEST_FLIGHTS}) AS nr_groups
        FROM ${groups} WHERE tenths IS NOT NULL GROUP BY bin)
      SELECT 10 * bin AS from_pct, 10 * bin + 10 AS to_pct, coalesce(nr_groups, 0) AS nr_groups
      FROM range(10) every(bin) LEFT JOIN bins USING (bin) WHERE EXISTS (FROM bins) ORDER BY from_pct`);
    const allSmall = result.rows.length > 0 && result.rows.every((row) => row.nr_groups === 0);
    return {
      ...result,
      notes: [
        ...(allSmall ? [`No ${by} has more than ${FEWEST_FLIGHTS - 1} flights. Load more months.`] : []),
        ...(by === "route" ? await uncodedAirports(scope) : []),
      ],
      ifEmpty:
        by === "tail"
          ? lacks("tail numbers with arrival delays", "TAIL_NUM and ARR_DELAY")
          : lacks("airport codes with arrival delays", "ORIGIN, DEST and ARR_DELAY"),
    };
  },
});
