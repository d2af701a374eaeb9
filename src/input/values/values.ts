import type { Kind } from "../../lake/schema/columns.js";

/** What one field's text means. */

export const NULL_WORDS = ["NA", "NULL", "NaN", "\\N"];

/** `NA` is North American Airlines and `NAN` is Nadi, so codes lose fewer words than numbers do. */
export function nullWordsOf(column: string, kind: Kind): string[] {
  const words = ["", "NULL", "null", "Null", "NaN", "nan", "\\N"];
  if (column !== "op_unique_carrier") words.push("NA", "na");
  return kind === "code" ? words : [...words, "NAN"];
}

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

export type DecimalMark = "." | ",";

const NUMBERS: Record<DecimalMark, RegExp> = {
  ".": /^[+-]?(\d+|[1-9]\d{0,2}([,' ]\d{3})+|(?=\.\d))(\.\d*)?(e[+-]?\d+)?$/i,
  ",": /^[+-]?(\d+|[1-9]\d{0,2}([.' ]\d{3})+|(?=,\d))(,\d*)?(e[+-]?\d+)?$/i,
};

/** No-break spaces and full-width digits become plain ones. Accountants write -5 as (5) or 5-. */
function plainNumber(text: string): string {
  return text
    .replace(/[\u00a0\u202f\uff0b-\uff19]/g, (wide) => wide.normalize("NFKC"))
    .replace("−", "-")
    .replaceAll("’", "'")
    .replace(/^\((.+)\)$|^(.+)-$/, "-$1$2");
}

const marksOfPlain = (text: string): DecimalMark[] => ([".", ","] as const).filter((mark) => NUMBERS[mark].test(text));

/** The marks under which the text is a number. Only a form such as `1.037` has both and means two things. */
export function marksOf(text: string): DecimalMark[] {
  return marksOfPlain(plainNumber(text));
}

/** NaN if it is not a number. */
export function parseNumber(original: string, preferred: DecimalMark): number {
  const text = plainNumber(original);
  const marks = marksOfPlain(text);
  const mark = marks.includes(preferred) ? preferred : marks[0];
  if (!mark) return Number.NaN;
  return Number(text.replace(mark === "." ? /[,' ]/g : /[.' ]/g, "").replace(",", "."));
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

export interface Bad {
  /** Completes the sentence "<column> <value> ...". */
  problem: string;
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

/** Drops padding, and the `="0630"` with which exports stop a spreadsheet from eating zeros. */
export function trimValue(text: string): string {
  const trimmed = text.trim();
  return trimmed.startsWith('="') && trimmed.endsWith('"') ? trimmed.slice(2, -1).trim() : trimmed;
}

/** Only plain and full-width letters change, so Data Expo's damaged tail numbers keep their bytes. */
export function upperCode(text: string): string {
  return text.replace(/[a-z\uff10-\uff5a]+/g, (letters) => letters.normalize("NFKC").toUpperCase());
}

export function parseText(text: string, kind: "code" | "text"): string | Bad {
  const plain = kind === "text" ? text.replace(/\r\n?/g, "\n") : upperCode(text);
  const controls = plain.match(/\p{Cc}/gu) ?? [];
  const allowed = (control: string): boolean => control > "\x7f" || (kind === "text" && "\n\t".includes(control));
  return controls.every(allowed) ? plain : { problem: "holds a control character" };
}

/** Kaggle's October 2015 has BTS's ids where the codes belong. */
export const AIRPORT_ID_PATTERN = "^[0-9]{5}$";
