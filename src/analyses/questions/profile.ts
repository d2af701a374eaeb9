import { mapLimited } from "../../base/collections.js";
import { identifier, literal, roundedRatio } from "../../base/sql.js";
import { FLIGHT_COLUMNS, SCHEMAS } from "../../lake/schema/columns.js";
import { analysis } from "../analysis.js";

export const profile = analysis({
  name: "profile",
  question: "What is in the data?",
  example: "--column cancellation_code",
  options: { column: { choices: FLIGHT_COLUMNS }, top: {} },
  async answer(scope, { column, top }) {
    const flights = await scope.table("flights");
    const valuesOf = (name: string): string =>
      `(SELECT ${identifier(name)} AS value, count(*) AS flight_count FROM ${flights} GROUP BY 1)`;
    if (column) {
      return {
        query: `FROM ${valuesOf(column)} WHERE value IS NOT NULL ORDER BY flight_count DESC, value LIMIT ${top ?? "ALL"}`,
        ifEmpty: `These flights have no ${column}. Load files with that column.`,
      };
    }
    // One statement a column keeps each value's own type, and only one column's distinct values in memory.
    const results = await mapLimited(SCHEMAS.flights.slice(0, top), 2, ({ name, type }) =>
      scope.db.result(`SELECT ${literal(name)} AS "column", ${literal(type)} AS type,
          ${roundedRatio("100 * sum(if(value IS NULL, flight_count, 0))", "sum(flight_count)")} AS null_pct,
          count(value) AS distinct_count, min(value) AS min, max(value) AS max
        FROM ${valuesOf(name)} HAVING count(*) > 0`),
    );
    return { columns: results[0]?.columns ?? [], rows: results.flatMap(({ rows }) => rows) };
  },
});
