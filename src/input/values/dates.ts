import { LIMITS, lastYear } from "../limits.js";
import { parseNumber } from "./numbers.js";

/** Dates in any spelling, and the evidence that settles a file's order of day and month. */

export const DATE_ORDERS = ["mdy", "dmy", "ymd"] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

/** What a date's text means under each order that makes it a date. As `YYYY-MM-DD`. */
export type Readings = Partial<Record<DateOrder, string>>;

const MONTH_NAMES = "january february march april may june july august september october november december".split(" ");
const DAY_MS = 86_400_000;

/** A year is never fractional, so `2.023` and `2,023` are both 2023. */
export function yearNumber(text: string): number {
  return parseNumber(text, /^\d\.\d{3}$/.test(text) ? "," : ".");
}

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

function fromParts(year = "", month = "", day = ""): string | undefined {
  if (year.length !== 2 && year.length !== 4) return undefined;
  const century = year.length === 4 ? 0 : Number(year) >= LIMITS.firstYear % 100 ? 1900 : 2000;
  return day.length > 2 ? undefined : isoDate(century + Number(year), monthNumber(month), Number(day));
}

/** A spreadsheet's day number: days since 1899-12-30. */
export function fromSerial(serial: number): Date {
  return new Date(Date.UTC(1899, 11, 30) + Math.round((serial * DAY_MS) / 1000) * 1000);
}

const TIME_OF_DAY = /(?:,? +|T)\d{1,2}:\d{2}(?::\d{2}(?:[.,]\d+)?)? ?(?:[AP]M)? ?(?:Z|UTC|[+-]\d{2}(?::?\d{2})?)?$/i;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +/i;
const THREE_PARTS = /^(\d{1,4}|[a-z]{3,9})[-/., ]{1,2}(\d{1,2}|[a-z]{3,9})[-/., ]{1,2}(\d{1,4})$/i;

/** The date as written counts: a time or a zone after it never moves it. */
export function readDate(original: string): Readings {
  if (original.length > 64) return {};
  const text = original.replace(/\s+/g, " ").replace(TIME_OF_DAY, "").replace(WEEKDAY, "");
  const certain = (date: string | undefined): Readings => (date ? { mdy: date, dmy: date, ymd: date } : {});
  const compact = /^(\d{4})(\d{2})(\d{2})(?:\.0+)?$/.exec(text);
  if (compact) return certain(fromParts(compact[1], compact[2], compact[3]));
  if (/^\d{5}(\.0+)?$/.test(text)) {
    const date = fromSerial(Number(text));
    return certain(isoDate(date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()));
  }
  const [, a, b, c] = THREE_PARTS.exec(text) ?? [];
  if (!a || !b) return {};
  if (/^\d{4}$/.test(a)) return certain(fromParts(a, b, c));
  if (/^[a-z]/i.test(a)) return certain(fromParts(c, a, b));
  if (/^[a-z]/i.test(b)) return certain(fromParts(c, b, a));
  const readings = { mdy: fromParts(c, a, b), dmy: fromParts(c, b, a), ymd: fromParts(a, b, c) };
  return Object.fromEntries(Object.entries(readings).filter(([, date]) => date));
}
