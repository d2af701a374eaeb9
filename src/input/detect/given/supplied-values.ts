import { unique } from "../../../base/collections.js";
import { type FlightColumn, isCarrier, kindOf } from "../../../lake/schema/columns.js";
import { LIMITS, lastYear } from "../../limits.js";
import type { BadValue } from "../../problems.js";
import { codeOfCarrier } from "../../values/carrier-names.js";
import { type DateOrder, monthNumber, readDate } from "../../values/dates.js";
import { isNumeric, parseNumeric } from "../../values/integers.js";
import { nullWordsOf } from "../../values/nulls.js";
import { AIRPORT_ID_PATTERN, parseText } from "../../values/texts.js";

/** Reads a value that stands for a whole column, by the rules for a file's own values. */

/** The value that every row has, for columns that the file lacks. A date is held as its year, month and day. */
export type Supplied = Partial<Record<FlightColumn, string | number>>;

const MOST_IN_CALENDAR: Partial<Record<FlightColumn, number>> = {
  quarter: 4,
  month: 12,
  day_of_month: 31,
  day_of_week: 7,
};

export const meansUnknown = (column: FlightColumn, text: string): boolean =>
  nullWordsOf(column, kindOf(column)).includes(text);

function parseDate(text: string, order: DateOrder | undefined): Supplied | BadValue {
  const byOrder = readDate(text);
  const [date, other] = order ? [byOrder[order]] : unique(Object.values(byOrder));
  // One date is no evidence of its order, and a guess could differ from the next folder's.
  if (other) return { problem: "can be read as more than one date without --date-order" };
  if (!date) return { problem: `is not a date from ${LIMITS.firstYear} to ${lastYear()} as YYYY-MM-DD` };
  const [year = 0, month = 0, day_of_month = 0] = date.split("-").map(Number);
  return { year, month, day_of_month };
}

function parseCalendar(column: FlightColumn, text: string, order?: DateOrder): Supplied | BadValue {
  // Tables are often partitioned as `month=2020-01`.
  const [, year, month] = (column === "month" && /^(\d{4})-?(\d\d)$/.exec(text)) || [];
  if (year && month) return { ...parseCalendar("year", year), ...parseCalendar("month", month) };
  const value = column === "month" ? monthNumber(text) : Number(text);
  const [least, most] = column === "year" ? [LIMITS.firstYear, lastYear()] : [1, MOST_IN_CALENDAR[column] ?? 0];
  if (Number.isInteger(value) && value >= least && value <= most) return { [column]: value };
  // And as `day=2020-01-03`.
  if (column === "day_of_month" && text.length > 5) return parseDate(text, order);
  return { problem: `is not a whole number from ${least} to ${most}` };
}

export function parseSupplied(column: FlightColumn, text: string, order?: DateOrder): Supplied | BadValue {
  const kind = kindOf(column);
  if (meansUnknown(column, text)) return { problem: "means unknown, as the column is without it" };
  if (kind === "date") return parseDate(text, order);
  if (kind === "calendar") return parseCalendar(column, text, order);
  const carrier = isCarrier(column) && codeOfCarrier(text);
  if (carrier) return { [column]: carrier };
  if ((column === "origin" || column === "dest") && new RegExp(AIRPORT_ID_PATTERN).test(text)) {
    return { [`${column}_airport_id`]: Number(text) };
  }
  const value = isNumeric(kind) ? parseNumeric(text, kind, ".") : parseText(text, kind === "code" ? kind : "text");
  return typeof value === "object" ? value : { [column]: value };
}
