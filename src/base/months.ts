import { someOf } from "./text.js";

/** A calendar month as `YYYY-MM`, which sorts as text. */
export type Month = string;

export const MONTH_PATTERN = /^\d{4}-(0[1-9]|1[0-2])$/;

export function monthOf(year: number, month: number): Month {
  return `${year}-${String(month).padStart(2, "0")}`;
}

export function splitMonth(month: Month): { year: number; month: number } {
  return { year: Number(month.slice(0, 4)), month: Number(month.slice(5, 7)) };
}

export function addMonths(start: Month, count: number): Month {
  const { year, month } = splitMonth(start);
  const index = year * 12 + month - 1 + count;
  return monthOf(Math.floor(index / 12), (index % 12) + 1);
}

/** From `first` to `last`, both included. */
export function monthRange(first: Month, last: Month): Month[] {
  const months: Month[] = [];
  for (let month = first; month <= last; month = addMonths(month, 1)) months.push(month);
  return months;
}

/** The months absent between the first and the last of a sorted list. */
export function missingMonths(held: readonly Month[]): Month[] {
  const [first, last] = [held[0], held.at(-1)];
  return first && last ? monthRange(first, last).filter((month) => !held.includes(month)) : [];
}

/** A sorted list as people write it: `2023-01..2023-03, 2023-07`. */
export function describeMonths(months: readonly Month[]): string {
  const spans: [Month, Month][] = [];
  for (const month of months) {
    const span = spans.at(-1);
    if (span && addMonths(span[1], 1) === month) span[1] = month;
    else spans.push([month, month]);
  }
  return spans.map(([first, last]) => (first === last ? first : `${first}..${last}`)).join(", ");
}

/** `describeMonths`, cut to a length that fits in a message. */
export const nameMonths = (months: readonly Month[]): string => someOf(describeMonths(months).split(", "), 8);
