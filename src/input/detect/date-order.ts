import { InputError } from "../../base/errors.js";
import { quote, thousands } from "../../base/text.js";
import { type Example, earlier } from "../problems.js";
import { DATE_ORDERS, type DateOrder, type Readings } from "../values/dates.js";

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
