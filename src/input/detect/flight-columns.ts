import { InputError } from "../../base/errors.js";
import { quote } from "../../base/text.js";
import { FLIGHT_COLUMNS, type FlightColumn, kindOf } from "../../lake/schema/columns.js";
import { normalName } from "../text/names.js";
import { FALLBACK_SPELLINGS, FLIGHT_SPELLINGS, findSpellings, LAST_RESORT_SPELLINGS } from "./aliases.js";

/** Matches a file's column names to ours. */

/** A field of the file that fills a column. When two fill one column, the first that has a value wins. */
export interface Field {
  column: FlightColumn;
  index: number;
}

export interface FlightColumns {
  /** Where the date and its parts are. */
  dates: Partial<Record<FlightColumn, number>>;
  /** Everything but those. */
  fields: Field[];
  /** The names that mean nothing to us, as the file spells them. */
  unknown: string[];
}

const READ_COLUMNS = FLIGHT_COLUMNS.filter((column) => column !== "source_file");

const SPELLINGS = READ_COLUMNS.map((column) => ({
  column,
  own: `${column} ${FLIGHT_SPELLINGS[column] ?? ""}`,
  fallback: FALLBACK_SPELLINGS[column] ?? "",
  lastResort: LAST_RESORT_SPELLINGS[column] ?? "",
}));

const COLUMN_BY_NAME = new Map(
  SPELLINGS.flatMap(({ column, own, fallback, lastResort }) =>
    `${own} ${fallback} ${lastResort}`
      .split(" ")
      .filter(Boolean)
      .map((name) => [normalName(name), column] as const),
  ),
);

export function flightColumnNamed(name: string): FlightColumn | undefined {
  return COLUMN_BY_NAME.get(normalName(name));
}

/** What a flight needs and these names lack. */
export function missingColumns(names: readonly string[]): string[] {
  const present = new Set(names.map(flightColumnNamed));
  const has = (...columns: FlightColumn[]): boolean => columns.every((column) => present.has(column));
  return [
    ...(has("fl_date") || has("year", "month", "day_of_month")
      ? []
      : ["a date (FL_DATE, or YEAR, MONTH and DAY_OF_MONTH)"]),
    ...(has("origin") || has("origin_airport_id") ? [] : ["an origin (ORIGIN or ORIGIN_AIRPORT_ID)"]),
    ...(has("dest") || has("dest_airport_id") ? [] : ["a destination (DEST or DEST_AIRPORT_ID)"]),
  ];
}

export function matchFlightColumns(names: readonly string[], line: number): FlightColumns {
  const missing = missingColumns(names);
  if (missing.length > 0) {
    throw new InputError(`it lacks ${missing.join("; ")}. Download it again with those columns selected.`, line);
  }
  const normal = names.map(normalName);
  const matched: FlightColumns = {
    dates: {},
    fields: [],
    unknown: names.filter((name, index) => normal[index] && !flightColumnNamed(name)),
  };
  for (const { column, own, fallback, lastResort } of SPELLINGS) {
    const found = [own, fallback].flatMap((spellings) => findSpellings(normal, spellings).slice(0, 1));
    for (const index of found.length > 0 ? found : findSpellings(normal, lastResort).slice(0, 1)) {
      if (normal.lastIndexOf(normal[index] ?? "") !== index) {
        throw new InputError(`two columns are named ${quote(names[index] ?? "")}. Rename or remove one.`, line);
      }
      if (kindOf(column) === "date" || kindOf(column) === "calendar") matched.dates[column] = index;
      else matched.fields.push({ column, index });
    }
  }
  return matched;
}
