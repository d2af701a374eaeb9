import { UsageError } from "../base/errors.js";
import { literal } from "../base/sql.js";
import { quote } from "../base/text.js";
import { LIMITS, lastYear } from "../input/limits.js";
import { isoDate } from "../input/values/dates.js";
import { parseNumeric } from "../input/values/integers.js";
import { AIRPORT_ID_PATTERN, upperCode } from "../input/values/texts.js";
import { SCHEMAS, selectColumns } from "../lake/schema/columns.js";

/** A flight that is described by hand, in place of a file. */

export interface OneFlight {
  /** A code, such as `AA`. */
  carrier?: string | undefined;
  /** A code or a BTS id. */
  origin?: string | number | undefined;
  dest?: string | number | undefined;
  /** As `2024-07-19`. */
  date?: string | undefined;
  /** The scheduled departure, local: `1730`, `17:30` or `5:30 PM`. */
  time?: string | number | undefined;
}

export const FLIGHT_PARTS = ["carrier", "origin", "dest", "date", "time"] as const;

export const describesFlight = (given: OneFlight): boolean => FLIGHT_PARTS.some((part) => given[part] !== undefined);

function dateOf(text: string): string {
  const [, year, month, day] = /^(\d{4})-(\d\d?)-(\d\d?)$/.exec(text) ?? [];
  const date = year && isoDate(Number(year), Number(month), Number(day));
  if (!date)
    throw new UsageError(
      `--date takes a day from ${LIMITS.firstYear} to ${lastYear()}, such as 2024-07-19, not ${quote(text)}.`,
    );
  return `${literal(date)}::DATE`;
}

function clockOf(text: string): number {
  // In a file 17 is 00:17, but someone who types it more likely means 17:00.
  const clock = /^\d\d?$/.test(text) ? undefined : parseNumeric(text, "clock", ".");
  if (typeof clock === "number") return clock;
  throw new UsageError(`--time takes hours and minutes, such as 1730, 17:30 or 0017, not ${quote(text)}.`);
}

/** A relation with the lake's columns, a `position` and one row. */
export function flightRelation(given: OneFlight): string {
  const textOf = (part: keyof OneFlight): string => String(given[part] ?? "").trim();
  const lacking = FLIGHT_PARTS.filter((part) => !textOf(part)).map((part) => `--${part}`);
  if (lacking.length > 0) throw new UsageError(`To describe a flight, also give ${lacking.join(", ")}.`);
  const date = dateOf(textOf("date"));
  const columns: Record<string, string> = {
    fl_date: date,
    month: `month(${date})`,
    day_of_week: `isodow(${date})`,
    op_unique_carrier: literal(upperCode(textOf("carrier"))),
    crs_dep_time: literal(clockOf(typeof given.time === "number" ? textOf("time").padStart(4, "0") : textOf("time"))),
  };
  for (const end of ["origin", "dest"] as const) {
    const isId = new RegExp(AIRPORT_ID_PATTERN).test(textOf(end));
    columns[isId ? `${end}_airport_id` : end] = literal(upperCode(textOf(end)));
  }
  return `(SELECT ${selectColumns(SCHEMAS.flights, (name) => columns[name] ?? "NULL")}, 0 AS position)`;
}
