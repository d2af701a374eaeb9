import { InputError } from "../../base/errors.js";
import { quote } from "../../base/text.js";
import {
  FLIGHT_COLUMNS,
  type FlightColumn,
  kindOf,
  LOOKUP_TABLES,
  type LookupTable,
} from "../../lake/schema/columns.js";
import { normalName } from "../text/names.js";
import {
  AIRPORT_SIGNS,
  FALLBACK_SPELLINGS,
  FLIGHT_SPELLINGS,
  findSpellings,
  LAST_RESORT_SPELLINGS,
  LOOKUP_SPELLINGS,
} from "./aliases.js";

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

/** One way to read a header as a lookup's. */
export interface LookupColumns {
  table: LookupTable;
  indexes: Record<string, number>;
  /** What the header says of the rows: that they are the table's, only that their codes are IATA's, or nothing. */
  says: "table" | "iata" | "nothing";
  /** BTS's `Code,Description`. */
  isDescribed: boolean;
}

const TABLE_WORDS: Record<LookupTable, RegExp> = {
  aircraft: /tail/,
  airports: /airport|faa/,
  carriers: /carrier|airline/,
};

function lookupColumns(normal: readonly string[], table: LookupTable, needed: string[]): LookupColumns | undefined {
  const indexes: Record<string, number> = {};
  for (const [column, spellings] of Object.entries(LOOKUP_SPELLINGS[table].columns)) {
    if (["id", "code"].includes(column) && !needed.includes(column)) continue;
    const index = findSpellings(normal, spellings).find((at) => !Object.values(indexes).includes(at));
    if (index !== undefined) indexes[column] = index;
  }
  if (!needed.every((column) => column in indexes)) return undefined;
  const spelt = needed.map((column) => normal[indexes[column] ?? -1]).join();
  const isIata = spelt.includes("iata");
  const isNamed =
    TABLE_WORDS[table].test(spelt) ||
    (table === "airports" && isIata && findSpellings(normal, AIRPORT_SIGNS).length > 0);
  // A description may be any remark, so only the rows can show that it is a name.
  const says = spelt.includes("description") ? "nothing" : isNamed ? "table" : isIata ? "iata" : "nothing";
  return { table, indexes, says, isDescribed: spelt === "code,description" };
}

/** Every way to read these names as a lookup's, the most specific first. The rows then settle which holds, if any. */
export function matchLookupColumns(names: readonly string[]): LookupColumns[] | undefined {
  // Flights that lack a date are to be refused, not taken for a list of their carriers.
  if (names.some((name) => !LOOKUP_LIKE.has(flightColumnNamed(name)))) return undefined;
  const normal = names.map(normalName);
  const readings = LOOKUP_TABLES.toReversed().flatMap((table) =>
    LOOKUP_SPELLINGS[table].needs.flatMap((needed) => lookupColumns(normal, table, needed) ?? []),
  );
  return readings.length > 0 ? readings : undefined;
}

const LOOKUP_LIKE = new Set<FlightColumn | undefined>([
  undefined,
  "year",
  "tail_num",
  "op_unique_carrier",
  "op_carrier_airline_id",
]);
