import { LIMITS, lastYear } from "../limits.js";
import { parseNumber } from "./numbers.js";

/** Dates in any spelling. Whether a file puts the day or the month first is settled in detect/date-order.ts. */

export const DATE_ORDERS = ["mdy", "dmy", "ymd"] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

/** What a date's text means under each order that makes it a date. As `YYYY-MM-DD`. */
export type DateByOrder = Partial<Record<DateOrder, string>>;

const MONTH_NAMES = "january february march april may june july august september october november december".split(" ");
const DAY_MS = 86_400_000;

/** A year is never fractional, so `2.023` and `2,023` are both 2023. */
export function yearNumber(text: string): number {
  return parseNumber(text, /^\d\.\d{3}$/.test(text) ? "," : ".");
}

/** From digits, or from an English name or its first three letters or more. 0 or NaN if it is neither. */
export function monthNumber(text: string): number {
  if (text.length < 3 || /\d/.test(text)) return Number(text);
  return MONTH_NAMES.findIndex((name) => name.startsWith(text.toLowerCase())) + 1;
}

/** Undefined unless the day exists and the year is plausible. */
export function isoDate(year: number, month: number, day: number): string | undefined {
  if (!(year >= LIMITS.firstYear && year <= lastYear() && Number.isInteger(year))) return undefined;
  const date = new Date(Date.UTC(year, month - 1, day));
  return date.getUTCMonth() + 1 === month && date.getUTCDate() === day ? date.toISOString().slice(0, 10) : undefined;
}

function fromTexts(year = "", month = "", day = ""): string | undefined {
  if ((year.length !== 2 && year.length !== 4) || day.length > 2) return undefined;
  const fullYear = year.length === 4 ? Number(year) : withCentury(Number(year));
  return isoDate(fullYear, monthNumber(month), Number(day));
}

/** The data starts in 1987, so 87 is 1987 and 86 is 2086. */
function withCentury(year: number): number {
  return year + (year >= LIMITS.firstYear % 100 ? 1900 : 2000);
}

/** A spreadsheet's day number: days since 1899-12-30, here rounded to the second. */
export function fromSerial(serial: number): Date {
  return new Date(Date.UTC(1899, 11, 30) + Math.round((serial * DAY_MS) / 1000) * 1000);
}

/** What may follow a date, such as ` 12:00:00 AM` or `T00:00:00.000+01:00`. */
const TIME_OF_DAY = /(?:,? +|T)\d{1,2}:\d{2}(?::\d{2}(?:[.,]\d+)?)? ?(?:[AP]M)? ?(?:Z|UTC|[+-]\d{2}(?::?\d{2})?)?$/i;
/** What may come before one, such as `Wed, `. */
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +/i;
/** `20230118`. Like the next, it ends in `.0` if a tool took it for a decimal number. */
const COMPACT = /^(\d{4})(\d{2})(\d{2})(?:\.0+)?$/;
/** A spreadsheet's day number, such as `44944`. */
const SERIAL = /^\d{5}(\.0+)?$/;
/** Three numbers, of which the first or the second may be a month's name: `1/18/2023`, `18-Jan-23`, `May 1, 2023`. */
const SEPARATED = /^(\d{1,4}|[a-z]{3,9})[-/., ]{1,2}(\d{1,2}|[a-z]{3,9})[-/., ]{1,2}(\d{1,4})$/i;

/** Milliseconds since 1970, as pandas writes a date in JSON. */
const EPOCH_MS = /^\d{12,13}$/;
/** A day and a month in either order: `1/18`, `18.01.`, `18-Jan`. It captures them, and what separates them. */
const YEARLESS = /^((?:\d{1,2}|[a-z]{3,9})([-/. ])(?:\d{1,2}|[a-z]{3,9}))\.?$/i;

export function lacksYear(text: string): boolean {
  return YEARLESS.test(text) && Object.keys(readDate(withYear(text, 2000))).length > 0;
}

/** Completes a date that has no year, if one is known. */
export function withYear(text: string, year: number): string {
  return year > 0 ? text.replace(YEARLESS, (_, dayAndMonth, separator) => dayAndMonth + separator + year) : text;
}

/** The date as written counts: a time or a zone after it never moves it. */
export function readDate(original: string): DateByOrder {
  if (original.length > 64) return {};
  const text = original.replace(/\s+/g, " ").replace(TIME_OF_DAY, "").replace(WEEKDAY, "");
  const certain = (date: string | undefined): DateByOrder => (date ? { mdy: date, dmy: date, ymd: date } : {});
  const compact = COMPACT.exec(text);
  if (compact) return certain(fromTexts(compact[1], compact[2], compact[3]));
  // Any instant but a midnight in UTC has a local date that cannot be told.
  const isMidnight = EPOCH_MS.test(text) && Number(text) % DAY_MS === 0;
  if (isMidnight || SERIAL.test(text)) {
    const date = isMidnight ? new Date(Number(text)) : fromSerial(Number(text));
    return certain(isoDate(date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()));
  }
  const [, first, second, third] = SEPARATED.exec(text) ?? [];
  if (!first || !second) return {};
  // A leading year of four digits, or a month's name, leaves only one order.
  if (/^\d{4}$/.test(first)) return certain(fromTexts(first, second, third));
  if (/^[a-z]/i.test(first)) return certain(fromTexts(third, first, second));
  if (/^[a-z]/i.test(second)) return certain(fromTexts(third, second, first));
  const byOrder = {
    mdy: fromTexts(third, first, second),
    dmy: fromTexts(third, second, first),
    ymd: fromTexts(first, second, third),
  };
  return Object.fromEntries(Object.entries(byOrder).filter(([, date]) => date));
}
