import { LACKS } from "./analysis.js";
import type { Scope } from "./scope.js";

/** Names are joined to results last, so they follow lookups loaded later and cost little. */

/** The rows of `query` that have a carrier, each with its `airline`: the name, or the code without one. */
export async function withAirline(scope: Scope, query: string): Promise<string> {
  return `(SELECT found.*, coalesce(carrier.name, op_unique_carrier) AS airline FROM (${query}) found
    LEFT JOIN ${await scope.lookup("carriers")} carrier ON carrier.code = op_unique_carrier
    WHERE op_unique_carrier IS NOT NULL)`;
}

/** Two carriers may share a name. */
export const BY_AIRLINE = "airline, op_unique_carrier";

/** The rows of `query` that have an `airport`, each with the `airport_name` of its `airport_id`, or else of its code. */
export async function withAirportName(scope: Scope, query: string): Promise<string> {
  const airports = await scope.lookup("airports");
  return `(SELECT found.*, coalesce(by_id.name, by_code.name) AS airport_name FROM (${query}) found
    LEFT JOIN ${airports} by_id ON by_id.id = airport_id LEFT JOIN ${airports} by_code ON by_code.code = airport
    WHERE airport IS NOT NULL)`;
}

/** A note for results by airport, if some flights have no code to be grouped by. */
export async function uncodedAirports(scope: Scope): Promise<string[]> {
  if (!scope.idOnly) return [];
  const found = await scope.db.all(
    `SELECT 1 FROM ${await scope.summary("route")} WHERE origin IS NULL OR dest IS NULL LIMIT 1`,
  );
  return found.length > 0 ? [LACKS.airportCodes] : [];
}
