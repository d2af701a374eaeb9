import { lastYear } from "../limits.js";
import type { BadValue } from "../problems.js";
import { parseNumber } from "../values/numbers.js";

/** The numbers in lookups: where an airport is, and when an aircraft was built. */

/** These are never grouped in thousands, so a dot or a comma is the decimal mark. */
const decimal = (text: string): number => parseNumber(text, text.includes(",") ? "," : ".");

function degrees(text: string, most: number): number | BadValue {
  const value = decimal(text.replace(/°$/, "").trimEnd());
  return Math.abs(value) <= most ? value : { problem: `is not decimal degrees from -${most} to ${most}` };
}

const FIRST_YEAR_BUILT = 1900;

/** Registers write 0 for a year that is not known, and some give a whole date. */
function yearBuilt(text: string): number | BadValue | undefined {
  const year = decimal(text.replace(/^(\d{4})-\d\d-\d\d.*/, "$1"));
  if (year === 0) return undefined;
  const isYear = Number.isInteger(year) && year >= FIRST_YEAR_BUILT && year <= lastYear();
  return isYear ? year : { problem: `is not a year from ${FIRST_YEAR_BUILT} to ${lastYear()}` };
}

const PARSERS = {
  latitude: (text: string) => degrees(text, 90),
  longitude: (text: string) => degrees(text, 180),
  year_built: yearBuilt,
};

type Measure = keyof typeof PARSERS;

export type Measures = Partial<Record<Measure, number>>;

export interface BadField extends BadValue {
  column: string;
  value: string;
}

/** `textOf` gives a column's value, if it is known. */
export function readMeasures(textOf: (column: Measure) => string | undefined): {
  measures: Measures;
  bad: BadField[];
} {
  const measures: Measures = {};
  const bad: BadField[] = [];
  for (const column of Object.keys(PARSERS) as Measure[]) {
    const value = textOf(column);
    if (!value || /^(none|unknown|n\/a|-)$/i.test(value)) continue;
    const parsed = PARSERS[column](value);
    if (typeof parsed === "number") measures[column] = parsed;
    else if (parsed) bad.push({ ...parsed, column, value });
  }
  // Half a place must not be joined to half of another file's, and lists put an airport with no place at 0, 0.
  const { latitude, longitude, ...others } = measures;
  const isPlace = latitude !== undefined && longitude !== undefined && (latitude !== 0 || longitude !== 0);
  return { measures: isPlace ? measures : others, bad };
}
