import { unique } from "../base/collections.js";
import type { FlightColumn } from "../lake/schema/columns.js";

/** The models, and the sums of products that each is fitted from. They are integers, so months add up exactly. */

export const TARGET = "arr_delay";

/** Days 7, 14, 21 and 28. */
export const IS_TEST_DAY = "day_of_month % 7 = 0";

export const CAUSES = ["carrier", "weather", "nas", "security", "late_aircraft"] as const;
export const CAUSE_COLUMNS: FlightColumn[] = CAUSES.map((cause) => `${cause}_delay` as const);

export const MODELS = {
  causes: ["air_time", "distance", "taxi_in", "taxi_out", ...CAUSE_COLUMNS],
  takeoff: ["dep_delay", "taxi_out", "distance", "crs_elapsed_time"],
} satisfies Record<string, FlightColumn[]>;

export type Model = keyof typeof MODELS;

/** What a flight must have to be fitted. An unknown cause counts as 0. */
export function requiredBy(model: Model): FlightColumn[] {
  return [TARGET, ...MODELS[model].filter((column) => !CAUSE_COLUMNS.includes(column))];
}

/** The aggregate for the product of no column (the count), of one, or of two. It also serves as that sum's name. */
export function sumOf(...columns: string[]): string {
  if (columns.length < 2) return columns.length === 0 ? "count(*)" : `sum(${columns[0]})`;
  const factors = columns.toSorted().map((column) => `${column}::BIGINT`);
  return `sum(${factors.join(" * ")})`;
}

export function sumsOf(model: Model): string[] {
  const columns = [TARGET, ...MODELS[model]];
  const withLater = (column: string, index: number): string[] => columns.slice(index).map((b) => sumOf(column, b));
  return [sumOf(), ...columns.map((column) => sumOf(column)), ...columns.flatMap(withLater)];
}

const ALL_SUMS = unique([...sumsOf("causes"), ...sumsOf("takeoff")]);
const hasCause = (sum: string): boolean => CAUSE_COLUMNS.some((column) => sum.includes(column));

/** By the summary rows that hold them. Only one flight in five has causes, so sums with a cause scan just those. */
export const SUMS = { day: ALL_SUMS.filter((sum) => !hasCause(sum)), cause: ALL_SUMS.filter(hasCause) };
