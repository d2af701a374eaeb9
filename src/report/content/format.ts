import { type Month, splitMonth } from "../../base/months.js";
import { thousands } from "../../base/text.js";

/** Numbers, dates and names as the page writes them, whatever the reader's locale. */

type Amount = number | null | undefined;

export const UNKNOWN = "–";

export const MONTH_NAMES = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
export const WEEKDAY_NAMES = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

export function decimal(value: Amount, digits = 2, unit = ""): string {
  if (value === null || value === undefined) return UNKNOWN;
  const [integer = "", fraction] = Math.abs(value).toFixed(digits).split(".");
  return `${value < 0 ? "-" : ""}${thousands(Number(integer))}${fraction ? `.${fraction}` : ""}${unit}`;
}

export const whole = (value: Amount): string => decimal(value, 0);
export const percent = (value: Amount): string => decimal(value, 2, "%");
/** For sentences. Tables keep the two decimals of `flightlake query`. */
export const roughPercent = (value: Amount): string => decimal(value, 0, "%");
export const minutes = (value: Amount): string => decimal(value, 2, " min");
export const signed = (value: Amount, digits = 2): string => (value && value > 0 ? "+" : "") + decimal(value, digits);

/** For axes: 1200000 is 1.2M. */
export const compact = (value: number): string =>
  value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 4 });

export function monthName(month: Month): string {
  const parts = splitMonth(month);
  return `${MONTH_NAMES[parts.month - 1]} ${parts.year}`;
}

/** 2013-02-08 is 8 Feb 2013. */
export const dateName = (date: string): string => `${Number(date.slice(8))} ${monthName(date)}`;

/** From 1 for Monday. */
export const weekdayOf = (date: string): number => new Date(date).getUTCDay() || 7;
export const dayName = (date: string): string => `${WEEKDAY_NAMES[weekdayOf(date) - 1]} ${dateName(date)}`;

export const hourName = (hour: number): string => `${String(hour).padStart(2, "0")}:00`;

/** Some lookups append a carrier's history to its name, in brackets. */
export const shortName = (airline: string): string => airline.replace(/(?<=.) \([^()]{20,}\)$/, "");

/** As in `a, b and c`. */
export function inWords(items: readonly string[]): string {
  return items.length > 1 ? `${items.slice(0, -1).join(", ")} and ${items.at(-1)}` : (items[0] ?? "");
}
