import { sum, unique } from "../base/collections.js";
import type { FlightColumn } from "../lake/schema/columns.js";

/** The models, and the sums of products that each is fitted from. They are integers, so months add up exactly. */

export const TARGET = "arr_delay";

/** Days 7, 14, 21 and 28. */
export const IS_TEST_DAY = "day_of_month % 7 = 0";

export const DEFAULT_PENALTY = { regParam: 0.3, elasticNet: 0.8 };

export const CAUSES = ["carrier", "weather", "nas", "security", "late_aircraft"] as const;
export const CAUSE_COLUMNS: FlightColumn[] = CAUSES.map((cause) => `${cause}_delay` as const);

export const MODELS = {
  causes: ["air_time", "distance", "taxi_in", "taxi_out", ...CAUSE_COLUMNS],
  takeoff: ["dep_delay", "taxi_out", "distance", "crs_elapsed_time"],
} satisfies Record<string, FlightColumn[]>;

export type Model = keyof typeof MODELS;

/** What a flight must have to be fitted on these features. An unknown cause counts as 0. */
export function requiredFor(features: readonly FlightColumn[]): FlightColumn[] {
  return [TARGET, ...features.filter((column) => !CAUSE_COLUMNS.includes(column))];
}

const REQUIRED = unique(requiredFor(Object.values(MODELS).flat()));
const bitOf = (column: FlightColumn): number => 2 ** REQUIRED.indexOf(column);

/**
 * SQL for a number with a bit for each required column that a flight has. Summaries keep their sums apart by it, so
 * the flights that have any choice of features can be added up later.
 */
export const KNOWN_BITS = REQUIRED.map((column) => `if(${column} IS NULL, 0, ${bitOf(column)})`).join(" + ");

/** A condition on a summary's rows, whose `known` is `KNOWN_BITS`: their flights can be fitted on these features. */
export function knowsAll(features: readonly FlightColumn[]): string {
  const bits = sum(requiredFor(features), bitOf);
  return `(known & ${bits}) = ${bits}`;
}

/** The aggregate for the product of no column (the count), of one, or of two. It also serves as that sum's name. */
export function sumOf(...columns: string[]): string {
  if (columns.length < 2) return columns.length === 0 ? "count(*)" : `sum(${columns[0]})`;
  const factors = columns.toSorted().map((column) => `${column}::BIGINT`);
  return `sum(${factors.join(" * ")})`;
}

export function sumsOf(features: readonly FlightColumn[]): string[] {
  const columns = [TARGET, ...features];
  const withLater = (column: string, index: number): string[] => columns.slice(index).map((b) => sumOf(column, b));
  return [sumOf(), ...columns.map((column) => sumOf(column)), ...columns.flatMap(withLater)];
}

const ALL_SUMS = unique(Object.values(MODELS).flatMap(sumsOf));
const hasCause = (name: string): boolean => CAUSE_COLUMNS.some((column) => name.includes(column));

/** By the summary rows that hold them. Only one flight in five has causes, so sums with a cause scan just those. */
export const SUMS = { day: ALL_SUMS.filter((name) => !hasCause(name)), cause: ALL_SUMS.filter(hasCause) };
