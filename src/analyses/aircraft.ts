import { sum } from "../base/collections.js";
import { roundedRatio } from "../base/sql.js";
import { plural, thousands } from "../base/text.js";
import { BY_AIRLINE, withAirline } from "./join-names.js";
import { makers } from "./makers.js";
import type { Scope } from "./scope.js";

/** What the three aircraft analyses share. */

export const NO_AIRCRAFT =
  "No flight's tail number is in an aircraft lookup. Load one with tail number, manufacturer and model, " +
  "such as the Data Expo's plane-data.csv, and flights with TAIL_NUM.";

/** Joins a few `rows` for each plane to the aircraft lookup and to `makers`. Planes with no manufacturer are dropped. */
export async function withAircraft(scope: Scope, rows: string): Promise<string> {
  return `(WITH flown AS MATERIALIZED (FROM ${rows} JOIN ${await scope.lookup("aircraft")} USING (tail_num))
    FROM flown JOIN ${await makers(scope, "flown")} USING (manufacturer))`;
}

/** A row for each carrier and known plane, with its `flight_count`. */
export async function planesFlown(scope: Scope): Promise<string> {
  return withAircraft(
    scope,
    `(SELECT op_unique_carrier, tail_num, sum(flight_count) AS flight_count FROM ${await scope.summary("tail")} GROUP BY ALL)`,
  );
}

/** Says how many flights have no plane in the lookup, and which airlines' figures rest on under half of theirs. */
export async function coverageNotes(scope: Scope): Promise<string[]> {
  const carriers = `SELECT op_unique_carrier, sum(flight_count) AS flights,
      sum(if(manufacturer IS NULL, 0, flight_count)) AS covered
    FROM ${await scope.summary("tail")} LEFT JOIN ${await scope.lookup("aircraft")} USING (tail_num) GROUP BY ALL`;
  const counts = await scope.db.all<{ flights: number; covered: number }>(carriers);
  const [flights, covered] = [sum(counts, (row) => row.flights), sum(counts, (row) => row.covered)];
  // With no flight covered, `NO_AIRCRAFT` says it all.
  if (covered === flights || covered === 0) return [];
  const thin = await scope.db.all<{ airline: string; pct: number }>(
    `SELECT airline, ${roundedRatio("100 * covered", "flights")} AS pct FROM ${await withAirline(scope, carriers)}
    WHERE 2 * covered < flights ORDER BY ${BY_AIRLINE}`,
  );
  const airlines = thin.map(({ airline, pct }) => `${airline} (${pct}%)`).join("; ");
  return [
    `This leaves out ${thousands(flights - covered)} of ${plural(flights, "flight")}, whose plane has no ` +
      `manufacturer in the aircraft lookup.${airlines && ` Under half covered: ${airlines}.`}`,
  ];
}

/** What `pattern` matches in the model, or else the whole model. */
export function modelPart(pattern: string): string {
  return `coalesce(nullif(regexp_extract(model, '${pattern}'), ''), model)`;
}
