import { InputError } from "../../base/errors.js";
import { quote, thousands } from "../../base/text.js";
import { LIMITS, lastYear } from "../limits.js";
import { type Example, earlier } from "../problems.js";
import { parseNumber } from "./values.js";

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

/** A row's other date columns; NaN where it has none. */
export interface DateParts {
  year: number;
  quarter: number;
  month: number;
  day: number;
  weekday: number;
}

/** Whether a row's year, quarter, month or day is not that of the date. */
export function contradicts({ year, quarter, month, day }: DateParts, iso: string): boolean {
  const date = new Date(iso);
  return [
    [year, date.getUTCFullYear()],
    [quarter, Math.floor(date.getUTCMonth() / 3) + 1],
    [month, date.getUTCMonth() + 1],
    [day, date.getUTCDate()],
  ].some(([given, actual]) => !Number.isNaN(given) && given !== actual);
}

function bearsOut(parts: DateParts, iso: string | undefined): boolean {
  if (!iso || contradicts(parts, iso)) return false;
  // Not everyone starts the week on Monday, so a weekday counts only when nothing better is there.
  if (parts.month > 0 || parts.day > 0 || Number.isNaN(parts.weekday)) return true;
  return parts.weekday === (new Date(iso).getUTCDay() || 7);
}

type RowsByOrder = Record<DateOrder, number>;

/** Evidence on the order, which adds up over the batches of a file. */
export interface DateVotes {
  /** How many rows have a date that is no date in this order. */
  against: RowsByOrder;
  /** How many rows have other date columns that bear out another order and not this one. */
  columnsAgainst: RowsByOrder;
  /** How many rows have a year, quarter, month or day that contradicts their date, read in this order. */
  contradicted: RowsByOrder;
  /** Whether some date is another day in another order. */
  ambiguous: boolean;
  /** The first such date, if its line is known. */
  example?: Example | undefined;
}

const byOrder = (rowsOf: (order: DateOrder) => number): RowsByOrder => ({
  mdy: rowsOf("mdy"),
  dmy: rowsOf("dmy"),
  ymd: rowsOf("ymd"),
});

export function noVotes(): DateVotes {
  const none = (): RowsByOrder => byOrder(() => 0);
  return { against: none(), columnsAgainst: none(), contradicted: none(), ambiguous: false };
}

export function vote(votes: DateVotes, readings: Readings, parts: DateParts, rows: number, example: Example): void {
  const dates = Object.values(readings);
  if (dates.length === 0) return;
  const borneOut = DATE_ORDERS.filter((order) => bearsOut(parts, readings[order]));
  for (const order of DATE_ORDERS) {
    const date = readings[order];
    if (!date) votes.against[order] += rows;
    else if (contradicts(parts, date)) votes.contradicted[order] += rows;
    if (borneOut.length > 0 && !borneOut.includes(order)) votes.columnsAgainst[order] += rows;
  }
  if (new Set(dates).size === 1) return;
  votes.ambiguous = true;
  if (!(votes.example && votes.example.line < example.line)) votes.example = example;
}

export function addDateVotes(a: DateVotes, b: DateVotes, lineOffset: number): DateVotes {
  return {
    against: byOrder((order) => a.against[order] + b.against[order]),
    columnsAgainst: byOrder((order) => a.columnsAgainst[order] + b.columnsAgainst[order]),
    contradicted: byOrder((order) => a.contradicted[order] + b.contradicted[order]),
    ambiguous: a.ambiguous || b.ambiguous,
    example: earlier(a.example, b.example, lineOffset),
  };
}

/** Whether these rows read otherwise in another order. */
export function orderMatters({ against, ambiguous }: DateVotes): boolean {
  return ambiguous || DATE_ORDERS.some((order) => against[order] > 0);
}

/** More rows than this against the best order are no slips of the pen: the file mixes orders. */
const MOST_DISSENT = 10;

/** The best orders, likeliest first, and how many rows rule them out. The dates' own values count before other columns. */
export function bestOrders({ against, columnsAgainst, example }: DateVotes): { best: DateOrder[]; dissent: number } {
  let best: DateOrder[] = /^\d+\./.test(example?.text ?? "") ? ["dmy", "mdy", "ymd"] : ["mdy", "dmy", "ymd"];
  let dissent = 0;
  for (const rows of [against, columnsAgainst]) {
    if (best.length === 1) break;
    const least = Math.min(...best.map((order) => rows[order]));
    best = best.filter((order) => rows[order] === least);
    dissent = Math.max(dissent, least);
  }
  return { best, dissent };
}

/** The order of a whole file. Throws if its dates do not tell. */
export function settleOrder(votes: DateVotes): DateOrder {
  const { best, dissent } = bestOrders(votes);
  const [likeliest = "mdy"] = best;
  const { ambiguous, example } = votes;
  if (dissent > MOST_DISSENT || (dissent > 0 && best.length > 1 && ambiguous)) {
    throw new InputError(
      `its dates mix day-first and month-first: at least ${thousands(dissent)} of each. ` +
        "Correct them, or give --date-order to reject the others.",
      example?.line,
    );
  }
  if (best.length === 1 || !example || /^\d+[/.]/.test(example.text)) return likeliest;
  throw new InputError(
    `the date ${quote(example.text)} can be read in more than one order, and no other date or column tells which. ` +
      `Give --date-order ${best.join(" or ")}.`,
    example.line,
  );
}
