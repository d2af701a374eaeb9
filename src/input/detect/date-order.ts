import { InputError } from "../../base/errors.js";
import { quote, thousands } from "../../base/text.js";
import { type Example, earlier } from "../problems.js";
import { DATE_ORDERS, type DateByOrder, type DateOrder } from "../values/dates.js";

/** Settles whether a file's dates put the month, the day or the year first. Rows vote against what they rule out. */

/** A row's other date columns; NaN where it has none. */
export interface CalendarColumns {
  year: number;
  quarter: number;
  month: number;
  day: number;
  weekday: number;
}

/** Whether a row's year, quarter, month or day is not that of the date. */
export function contradicts({ year, quarter, month, day }: CalendarColumns, iso: string): boolean {
  const date = new Date(iso);
  return [
    [year, date.getUTCFullYear()],
    [quarter, Math.floor(date.getUTCMonth() / 3) + 1],
    [month, date.getUTCMonth() + 1],
    [day, date.getUTCDate()],
  ].some(([given, actual]) => !Number.isNaN(given) && given !== actual);
}

/** Whether a row's other date columns agree with this date. */
function bearsOut(calendar: CalendarColumns, iso: string | undefined): boolean {
  if (!iso || contradicts(calendar, iso)) return false;
  // Not everyone starts the week on Monday, so a weekday counts only when nothing better is there.
  if (calendar.month > 0 || calendar.day > 0 || Number.isNaN(calendar.weekday)) return true;
  // BTS counts Sunday as 7, and JavaScript as 0.
  return calendar.weekday === (new Date(iso).getUTCDay() || 7);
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

export function noDateVotes(): DateVotes {
  const none = (): RowsByOrder => byOrder(() => 0);
  return { against: none(), columnsAgainst: none(), contradicted: none(), ambiguous: false };
}

/** Counts `rows` rows that all have the same date text and the same other date columns. */
export function voteOnOrder(
  votes: DateVotes,
  dateByOrder: DateByOrder,
  calendar: CalendarColumns,
  rows: number,
  example: Example,
): void {
  const dates = Object.values(dateByOrder);
  if (dates.length === 0) return;
  const borneOut = DATE_ORDERS.filter((order) => bearsOut(calendar, dateByOrder[order]));
  for (const order of DATE_ORDERS) {
    const date = dateByOrder[order];
    if (!date) votes.against[order] += rows;
    else if (contradicts(calendar, date)) votes.contradicted[order] += rows;
    if (borneOut.length > 0 && !borneOut.includes(order)) votes.columnsAgainst[order] += rows;
  }
  if (new Set(dates).size === 1) return;
  votes.ambiguous = true;
  if (!votes.example || example.line <= votes.example.line) votes.example = example;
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

/** Whether another order would give some row another date, or none. */
export function orderMatters({ against, ambiguous }: DateVotes): boolean {
  return ambiguous || DATE_ORDERS.some((order) => against[order] > 0);
}

/** Up to this many rows against the best order are taken for typing errors. With more, the file mixes orders. */
const MOST_DISSENT = 10;

/** The best orders, likeliest first, and how many rows rule them out. Dates count before other columns. */
export function bestOrders({ against, columnsAgainst, example }: DateVotes): { best: DateOrder[]; dissent: number } {
  // Dates with dots, such as `06.10.1987`, are European.
  const hasDots = /^\d+\./.test(example?.text ?? "");
  let best: DateOrder[] = hasDots ? ["dmy", "mdy", "ymd"] : ["mdy", "dmy", "ymd"];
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
  const isEvenlySplit = dissent > 0 && best.length > 1 && ambiguous;
  if (dissent > MOST_DISSENT || isEvenlySplit) {
    throw new InputError(
      `its dates mix day-first and month-first: at least ${thousands(dissent)} of each. ` +
        "Correct them, or give --date-order to reject the others.",
      example?.line,
    );
  }
  // Where nothing else tells, slashes mean month first and dots day first. Dashes have no such custom.
  if (best.length === 1 || !example || /^\d+[/.]/.test(example.text)) return likeliest;
  throw new InputError(
    `the date ${quote(example.text)} can be read in more than one order, and no other date or column tells which. ` +
      `Give --date-order ${best.join(" or ")}.`,
    example.line,
  );
}
