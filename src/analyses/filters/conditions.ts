import { literal } from "../../base/sql.js";

export function isOneOf(column: string, values: readonly (string | number)[]): string {
  return values.length > 0 ? `${column} IN (${values.map(literal).join(", ")})` : "false";
}

/** Passes over the conditions that are absent. */
export function allOf(...conditions: (string | undefined)[]): string {
  return conditions.filter(Boolean).join(" AND ") || "true";
}
