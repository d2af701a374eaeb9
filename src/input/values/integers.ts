import type { Kind } from "../../lake/schema/columns.js";
import type { BadValue } from "../problems.js";
import { type DecimalMark, parseNumber } from "./numbers.js";

/** The values that are read as whole numbers: ids, amounts, minutes, times of day (as hhmm) and flags (as 0 or 1). */

export type NumericKind = "id" | "amount" | "minutes" | "clock" | "flag";

/** The values a number may take. */
export const BOUNDS: Record<NumericKind, { least: number; most: number }> = {
  id: { least: 0, most: 2 ** 31 - 1 },
  amount: { least: 0, most: 2 ** 16 - 1 },
  minutes: { least: -(2 ** 15), most: 2 ** 15 - 1 },
  clock: { least: 0, most: 2400 },
  flag: { least: 0, most: 1 },
};

export function isNumeric(kind: Kind): kind is NumericKind {
  return kind in BOUNDS;
}

/** `6:05`, `06:05:00` or `6:05 AM`, perhaps after a date. It captures the hours, the minutes and AM or PM. */
const CLOCK = /^(?:\S+[ T])??(\d{1,2}):(\d{2})(?::\d{2}(?:\.\d+)?)? ?([AP]M)?$/i;

/** Data Expo counts on past midnight: 2530 is 01:30. */
const LATEST_CLOCK = 2959;

/** As hhmm, and not yet checked. Text that has no colon is taken to be hhmm already. */
function clockNumber(text: string, mark: DecimalMark): number {
  const [, hours, minutes, amOrPm] = CLOCK.exec(text) ?? [];
  if (!hours) return parseNumber(text, mark);
  let hour = Number(hours);
  if (amOrPm) {
    if (hour > 12) return Number.NaN;
    hour = (hour % 12) + (amOrPm.toUpperCase() === "PM" ? 12 : 0);
  }
  return hour * 100 + Number(minutes);
}

function parseClock(text: string, mark: DecimalMark): number {
  const clock = clockNumber(text, mark);
  if (clock % 100 >= 60) return Number.NaN;
  return clock > 2400 && clock <= LATEST_CLOCK ? clock - 2400 : clock;
}

/** Spreadsheets write true and false in their user's language. */
function parseFlag(text: string, mark: DecimalMark): number {
  if (/^(true|t|yes|y|wahr|vrai|verdadero)$/i.test(text)) return 1;
  return /^(false|f|no|n|falsch|faux|falso)$/i.test(text) ? 0 : parseNumber(text, mark);
}

const PARSERS: Record<NumericKind, (text: string, mark: DecimalMark) => number> = {
  id: parseNumber,
  amount: parseNumber,
  minutes: parseNumber,
  clock: parseClock,
  flag: parseFlag,
};

export function parseNumeric(text: string, kind: NumericKind, mark: DecimalMark): number | BadValue {
  const value = PARSERS[kind](text, mark);
  const { least, most } = BOUNDS[kind];
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  if (kind === "clock") return { problem: "is not a time of day (hhmm or hh:mm)" };
  if (kind === "flag") return { problem: "is not 0, 1, true or false" };
  return { problem: Number.isInteger(value) ? `is outside ${least} to ${most}` : "is not a whole number" };
}
