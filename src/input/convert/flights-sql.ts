import { list, literal } from "../../base/sql.js";
import {
  AIRPORT_COLUMNS,
  FLIGHT_COLUMNS,
  type FlightColumn,
  flightColumn,
  selectColumns,
} from "../../lake/schema/columns.js";
import { LATE_MINUTES } from "../../lake/schema/metrics.js";
import type { Batch } from "./batch.js";
import { type SqlField, withLayoutFields } from "./layout-fields.js";

/** The SQL that turns a file's fields into rows of `flights`. All that a file leaves out is filled in here. */

/** Data Expo damaged `UNKNOW` in some years, and other tools have damaged it further. */
const UNKNOWN_TAILS = ["UNKNOW", "UNKNOWN", "äNKNOæ", "ÄNKNOÆ", "\ufffdNKNO\ufffd"];

/** DuckDB's function for each column that follows from the date. */
const CALENDAR: Partial<Record<FlightColumn, string>> = {
  year: "year",
  quarter: "quarter",
  month: "month",
  day_of_month: "day",
  day_of_week: "isodow",
};

/** What some files write in place of an empty cancellation code. */
const NO_CANCELLATION = ["N", "NO", "NONE", "N/A", "0", "0.0", "-", "FALSE", "NOT CANCELLED", "NOT CANCELED"];

/** A flight that has any of these left the gate. */
const SIGNS_OF_FLYING: FlightColumn[] = [
  "dep_time",
  "wheels_off",
  "wheels_on",
  "arr_time",
  "dep_delay",
  "dep_delay_new",
  "arr_delay",
  "arr_delay_new",
  "air_time",
  "actual_elapsed_time",
];

/**
 * Clock times do not tell the day, so a flight 23 hours late looks like one an hour early. Taking up to two hours as
 * early, and all else as late, is wrong least often.
 */
const EARLIEST_DELAY = -120;
const DAY_MINUTES = 24 * 60;

type End = "dep" | "arr";

/** SQL for some of the columns. */
type Columns = Partial<Record<FlightColumn, string>>;

/** SQL about a file's fields, by the column that they fill. */
interface Fields {
  has(column: FlightColumn): boolean;
  /** The file's value, or NULL. */
  given(column: FlightColumn): string;
  /** The file's value, or `fill` where it is empty. A bad value stays null. */
  orElse(column: FlightColumn, fill: string): string;
  isNotBad(column: FlightColumn): string;
  /** A condition for each of these columns that the file has. A bad value is not empty: something was written there. */
  areEmpty(columns: FlightColumn[]): string[];
}

function byColumn(fields: readonly SqlField[]): Fields {
  const has = (column: FlightColumn): boolean => fields.some((field) => field.column === column);
  const isBad = (column: FlightColumn): string | undefined => fields.find((field) => field.column === column)?.isBad;
  const isNotBad = (column: FlightColumn): string => `(${isBad(column) ?? "false"}) IS NOT TRUE`;
  function given(column: FlightColumn): string {
    const values = fields.filter((field) => field.column === column).map(({ value }) => value);
    return values.length > 1 ? `coalesce(${values.join(", ")})` : `(${values[0] ?? "NULL"})`;
  }
  return {
    has,
    given,
    isNotBad,
    orElse(column, fill) {
      const unlessBad = isBad(column) ? `CASE WHEN ${isBad(column)} THEN NULL ELSE ${fill} END` : fill;
      return has(column) ? `coalesce(${given(column)}, ${unlessBad})` : `(${fill})`;
    },
    areEmpty: (columns) => columns.filter(has).map((column) => `${given(column)} IS NULL AND ${isNotBad(column)}`),
  };
}

/** Actual minus scheduled, moved by whole days into the 24 hours from `EARLIEST_DELAY` on. */
function delayFromClocks(actual: string, scheduled: string): string {
  const minutes = (clock: string): string => `(${clock} // 100 * 60 + ${clock} % 100)`;
  // Two days are added because SQL's remainder of a negative number is negative.
  const sinceEarliest = `${minutes(actual)} - ${minutes(scheduled)} - (${EARLIEST_DELAY}) + ${2 * DAY_MINUTES}`;
  return `(${sinceEarliest}) % ${DAY_MINUTES} + (${EARLIEST_DELAY})`;
}

function hasDelayColumn({ has }: Fields, end: End): boolean {
  return has(`${end}_delay`) || has(`${end}_delay_new`);
}

function delaySql(fields: Fields, end: End): string {
  const { has, given } = fields;
  if (hasDelayColumn(fields, end)) return given(`${end}_delay`);
  const byClocks = delayFromClocks(given(`${end}_time`), given(`crs_${end}_time`));
  // A diverted flight's arrival time is that of another airport, or of a later attempt.
  if (end === "arr" && has("diverted")) return `(CASE WHEN ${given("diverted")} THEN NULL ELSE ${byClocks} END)`;
  return `(${byClocks})`;
}

/** Unless the file says, a flight was cancelled if it has a cancellation code or never left the gate. */
function cancelledSql({ has, given, orElse, areEmpty }: Fields): string {
  const hasCode = `coalesce(NOT list_contains(${list(NO_CANCELLATION)}, ${given("cancellation_code")}::VARCHAR), false)`;
  const neverLeft = has("dep_time") ? areEmpty(SIGNS_OF_FLYING).join(" AND ") : "false";
  return orElse("cancelled", `(${hasCode} OR ${neverLeft})`);
}

/** True for a flight that was not cancelled and yet has no arrival delay. */
function neverArrivedSql(fields: Fields): string {
  const noDelay = hasDelayColumn(fields, "arr")
    ? fields.areEmpty(["arr_delay", "arr_delay_new"])
    : [`${delaySql(fields, "arr")} IS NULL`, fields.isNotBad("arr_time"), fields.isNotBad("crs_arr_time")];
  // A bad value keeps a row from counting as cancelled, but it takes a good one to show that the flight left.
  const signs = [...SIGNS_OF_FLYING, "cancelled" as const].filter(fields.has);
  const hasLeft = signs.map((column) => `${fields.given(column)} IS NOT NULL`);
  const left = fields.has("dep_time") ? [`(${hasLeft.join(" OR ")})`] : [];
  return `(${[...noDelay, `${cancelledSql(fields)} IS FALSE`, ...left].join(" AND ")})`;
}

/** Null for a word that means unknown, and for all zeros. */
function tailNumberSql(tail: string): string {
  // Nearly every real tail number starts with N, and that test is the cheapest.
  return `CASE WHEN starts_with(${tail}, 'N') THEN ${tail}
    WHEN ${tail} NOT IN (${UNKNOWN_TAILS.map(literal).join(", ")}) AND ltrim(${tail}, '0') <> '' THEN ${tail} END`;
}

/** Two digits again, where a spreadsheet or pandas has made `6` or `6.0` of `06`. */
function fipsSql(code: string): string {
  const digits = `nullif(regexp_extract(${code}, '^(\\d\\d?)([.,]0+)?$', 1), '')`;
  return `CASE WHEN strlen(${code}) = 2 THEN ${code} ELSE coalesce(lpad(${digits}, 2, '0'), ${code}) END`;
}

/** The columns that are as the file gives them, but for its ways of writing a value. */
function givenColumns({ has, given }: Fields): Columns {
  const columns: Columns = {};
  for (const column of FLIGHT_COLUMNS.filter(has)) {
    if (column.endsWith("tail_num")) columns[column] = tailNumberSql(given(column));
    else if (column.endsWith("_fips")) columns[column] = fipsSql(given(column));
    else columns[column] = given(column);
  }
  // The checks of a batch ask for an airport's id and for its code, whichever of them the file has.
  for (const column of AIRPORT_COLUMNS) columns[column] = given(column);
  return columns;
}

/** The delay of one end of the flight and what follows from it, as far as the file has anything to tell them by. */
function delayColumns(fields: Fields, end: End): Columns {
  const { has, orElse } = fields;
  const byClocks = !hasDelayColumn(fields, end) && has(`${end}_time`) && has(`crs_${end}_time`);
  if (!hasDelayColumn(fields, end) && !byClocks) return {};
  const delay = delaySql(fields, end);
  const late = orElse(`${end}_delay_new`, `CASE WHEN ${delay} < 0 THEN 0 ELSE ${delay} END`);
  return {
    ...(byClocks && { [`${end}_delay`]: delay }),
    [`${end}_delay_new`]: late,
    [`${end}_del15`]: orElse(`${end}_del15`, `${late} >= ${LATE_MINUTES}`),
  };
}

/**
 * A query for rows of `flights` over `from`, a relation with the fields. It leaves out the columns that the file can
 * give no value, since even nulls take time to write.
 */
export function flightsQuery(from: string, sqlFields: readonly SqlField[], batch: Batch): string {
  const { sourceFile, conventions, numbered, range } = batch;
  const fields = byColumn(withLayoutFields(sqlFields, batch.layout));
  const { given, orElse } = fields;
  const columns: Columns = {
    ...givenColumns(fields),
    ...delayColumns(fields, "dep"),
    ...delayColumns(fields, "arr"),
    source_file: literal(sourceFile),
    cancelled: cancelledSql(fields),
    diverted: orElse("diverted", conventions.givesArrivals ? neverArrivedSql(fields) : "false"),
  };
  for (const [column, extract] of Object.entries(CALENDAR)) {
    columns[column as FlightColumn] = `${extract}(${given("fl_date")})`;
  }
  const written = FLIGHT_COLUMNS.filter((column) => column in columns).map(flightColumn);
  const select = selectColumns(written, (name) => columns[name as FlightColumn] as string);
  // A row takes at least a byte, so counting from the first byte keeps one batch's numbers below the next one's.
  const position = numbered ? `, ${range.start} + row_number() OVER () AS position` : "";
  return `SELECT ${select}${position} FROM ${from}`;
}
