import { InputError } from "../../base/errors.js";
import { quote } from "../../base/text.js";
import { FLIGHT_COLUMNS, type FlightColumn, isDetail, kindOf } from "../../lake/schema/columns.js";
import { normalName } from "../text/names.js";
import { FALLBACK_ALIASES, FLIGHT_ALIASES, findAliases, LAST_RESORT_ALIASES } from "./aliases.js";

/** Matches the names in a file's header to the columns of `flights`. */

/** A field of the file that fills a column. When two fill one column, the first that has a value wins. */
export interface Field {
  column: FlightColumn;
  index: number;
}

export interface FlightColumns {
  /** The indexes of the date and of the year, quarter, month, day and weekday. */
  dates: Partial<Record<FlightColumn, number>>;
  /** Everything but those. */
  fields: Field[];
  /** The names that mean nothing to us, as the file writes them. */
  unknown: string[];
}

const READ_COLUMNS = FLIGHT_COLUMNS.filter((column) => column !== "source_file");

const ALIASES = READ_COLUMNS.map((column) => ({
  column,
  own: `${column} ${FLIGHT_ALIASES[column] ?? ""}`,
  fallback: FALLBACK_ALIASES[column] ?? "",
  lastResort: LAST_RESORT_ALIASES[column] ?? "",
}));

/** A name that fills two columns stands for the first of them. A map keeps the last, so the list is reversed. */
const COLUMN_BY_NAME = new Map(
  ALIASES.toReversed().flatMap(({ column, own, fallback, lastResort }) =>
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
  const missing: string[] = [];
  if (!has("fl_date") && !has("year", "month", "day_of_month")) {
    missing.push("a date (FL_DATE, or YEAR, MONTH and DAY_OF_MONTH)");
  }
  if (!has("origin") && !has("origin_airport_id")) missing.push("an origin (ORIGIN or ORIGIN_AIRPORT_ID)");
  if (!has("dest") && !has("dest_airport_id")) missing.push("a destination (DEST or DEST_AIRPORT_ID)");
  return missing;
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
  const best = (aliases: string): number[] => findAliases(normal, aliases).slice(0, 1);
  for (const { column, own, fallback, lastResort } of ALIASES) {
    const found = [...best(own), ...best(fallback)];
    for (const index of found.length > 0 ? found : best(lastResort)) {
      if (normal.lastIndexOf(normal[index] ?? "") !== index) {
        if (isDetail(column)) {
          matched.unknown.push(names[index] ?? "");
          continue;
        }
        throw new InputError(`two columns are named ${quote(names[index] ?? "")}. Rename or remove one.`, line);
      }
      if (kindOf(column) === "date" || kindOf(column) === "calendar") matched.dates[column] = index;
      else matched.fields.push({ column, index });
    }
  }
  return matched;
}
