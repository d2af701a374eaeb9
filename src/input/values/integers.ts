import type { Kind } from "../../lake/schema/columns.js";
import type { Bad } from "../problems.js";
import { type DecimalMark, parseNumber } from "./numbers.js";

/** What one field's text means. */

export type NumericKind = "id" | "amount" | "minutes" | "clock" | "flag";

/** The values a number may take. */
export const RANGES: Record<NumericKind, { least: number; most: number }> = {
  id: { least: 0, most: 2 ** 31 - 1 },
  amount: { least: 0, most: 2 ** 16 - 1 },
  minutes: { least: -(2 ** 15), most: 2 ** 15 - 1 },
  clock: { least: 0, most: 2400 },
  flag: { least: 0, most: 1 },
};

export function isNumeric(kind: Kind): kind is NumericKind {
  return kind in RANGES;
}

const CLOCK = /^(?:\S+[ T])??(\d{1,2}):(\d{2})(?::\d{2}(?:\.\d+)?)? ?([AP]M)?$/i;

/** Data Expo counts on past midnight: 2530 is 01:30. */
const LATEST_CLOCK = 2959;

function parseClock(text: string, mark: DecimalMark): number {
  const [, hours, minutes, half] = CLOCK.exec(text) ?? [];
  if (half && Number(hours) > 12) return Number.NaN;
  const hour = half ? (Number(hours) % 12) + (half.toUpperCase() === "PM" ? 12 : 0) : Number(hours);
  const clock = hours ? hour * 100 + Number(minutes) : parseNumber(text, mark);
  if (clock % 100 >= 60) return Number.NaN;
  return clock > 2400 && clock <= LATEST_CLOCK ? clock - 2400 : clock;
}

function parseFlag(text: string, mark: DecimalMark): number {
  if (/^(true|t|yes|y|wahr|vrai|verdadero)$/i.test(text)) return 1;
  return /^(false|f|no|n|falsch|faux|falso)$/i.test(text) ? 0 : parseNumber(text, mark);
}

export function parseNumeric(text: string, kind: NumericKind, mark: DecimalMark): number | Bad {
  const parse = kind === "clock" ? parseClock : kind === "flag" ? parseFlag : parseNumber;
  const value = parse(text, mark);
  const { least, most } = RANGES[kind];
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  if (kind === "clock") return { problem: "is not a time of day (hhmm or hh:mm)" };
  if (kind === "flag") return { problem: "is not 0, 1, true or false" };
  return { problem: Number.isInteger(value) ? `is outside ${least} to ${most}` : "is not a whole number" };
}
