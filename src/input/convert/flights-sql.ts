import { list, literal } from "../../base/sql.js";
import { type FlightColumn, SCHEMAS, selectColumns } from "../../lake/schema/columns.js";
import { LATE_MINUTES } from "../../lake/schema/metrics.js";
import type { Batch } from "./batch.js";

/** From the columns a file has to the columns of `flights`: all that is filled in is filled in here. */

/** One field of the text, as SQL. */
export interface SqlField {
  column: FlightColumn;
  /** Null where the field is empty or bad. */
  value: string;
  /** True where the field is bad, if the text can say so. A bad value stays null; an empty one may be filled in. */
  isBad?: string | undefined;
}

/** Data Expo damaged `UNKNOW` in some years, and other tools have damaged it further. */
const UNKNOWN_TAILS = ["UNKNOW", "UNKNOWN", "äNKNOæ", "ÄNKNOÆ", "\ufffdNKNO\ufffd"];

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

/** Clock times alone cannot tell the day. Up to two hours early and the rest late is wrong least often. */
const EARLIEST_DELAY = -120;

function delayFromClocks(actual: string, scheduled: string): string {
  const minutes = (clock: string): string => `(${clock} // 100 * 60 + ${clock} % 100)`;
  return `(${minutes(actual)} - ${minutes(scheduled)} - (${EARLIEST_DELAY}) + 2880) % 1440 + (${EARLIEST_DELAY})`;
}

/** A query for rows of `flights` over `from`, a relation with the fields. */
export function flightsQuery(from: string, fields: readonly SqlField[], { sourceFile, conventions }: Batch): string {
  const has = (column: FlightColumn): boolean => fields.some((field) => field.column === column);
  const given = (column: FlightColumn): string => {
    const values = fields.filter((field) => field.column === column).map(({ value }) => value);
    return values.length > 1 ? `coalesce(${values.join(", ")})` : `(${values[0] ?? "NULL"})`;
  };
  const isBad = (column: FlightColumn): string | undefined => fields.find((field) => field.column === column)?.isBad;
  const orElse = (column: FlightColumn, fill: string): string => {
    const unlessBad = isBad(column) ? `CASE WHEN ${isBad(column)} THEN NULL ELSE ${fill} END` : fill;
    return has(column) ? `coalesce(${given(column)}, ${unlessBad})` : `(${fill})`;
  };
  /** A bad value is not an empty one: something was written there. */
  const areEmpty = (columns: FlightColumn[]): string[] =>
    columns.filter(has).map((column) => `${given(column)} IS NULL AND (${isBad(column) ?? "false"}) IS NOT TRUE`);
  const isFromClocks = (end: "dep" | "arr"): boolean => !has(`${end}_delay`) && !has(`${end}_delay_new`);

  const columns: Partial<Record<FlightColumn, string>> = { source_file: literal(sourceFile) };
  for (const [column, part] of Object.entries(CALENDAR))
    columns[column as FlightColumn] = `${part}(${given("fl_date")})`;
  for (const end of ["dep", "arr"] as const) {
    const byClocks = delayFromClocks(given(`${end}_time`), given(`crs_${end}_time`));
    // A diverted flight's arrival time is that of another airport, or of a later attempt.
    const derived =
      end === "arr" && has("diverted") ? `CASE WHEN ${given("diverted")} THEN NULL ELSE ${byClocks} END` : byClocks;
    const delay = isFromClocks(end) ? `(${derived})` : given(`${end}_delay`);
    const late = orElse(`${end}_delay_new`, `CASE WHEN ${delay} < 0 THEN 0 ELSE ${delay} END`);
    columns[`${end}_delay`] = delay;
    columns[`${end}_delay_new`] = late;
    columns[`${end}_del15`] = orElse(`${end}_del15`, `${late} >= ${LATE_MINUTES}`);
  }
  const hasCode = `coalesce(NOT list_contains(${list(NO_CANCELLATION)}, ${given("cancellation_code")}::VARCHAR), false)`;
  const neverLeft = has("dep_time") ? areEmpty(SIGNS_OF_FLYING).join(" AND ") : "false";
  columns.cancelled = orElse("cancelled", `(${hasCode} OR ${neverLeft})`);
  const noArrival = isFromClocks("arr")
    ? [
        `${columns.arr_delay} IS NULL`,
        ...(["arr_time", "crs_arr_time"] as const).map((clock) => `(${isBad(clock) ?? "false"}) IS NOT TRUE`),
      ]
    : areEmpty(["arr_delay", "arr_delay_new"]);
  const neverArrived = `(${[...noArrival, `${columns.cancelled} IS FALSE`].join(" AND ")})`;
  columns.diverted = orElse("diverted", conventions.givesArrivals ? neverArrived : "false");
  const tail = `${given("tail_num")}::VARCHAR`;
  // Nearly every real tail number starts with N, and that test is the cheapest.
  columns.tail_num = `CASE WHEN starts_with(${tail}, 'N') THEN ${tail}
    WHEN ${tail} NOT IN (${UNKNOWN_TAILS.map(literal).join(", ")}) AND ltrim(${tail}, '0') <> '' THEN ${tail} END`;

  const select = selectColumns(SCHEMAS.flights, (name) => columns[name as FlightColumn] ?? given(name as FlightColumn));
  return `SELECT ${select} FROM ${from}`;
}
