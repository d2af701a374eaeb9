import { type FlightColumn, type Kind, kindOf } from "../../lake/schema/columns.js";
import { type MarkSign, markSignOf } from "../detect/decimal-mark.js";
import type { BadValue } from "../problems.js";
import { isUnknownEncoding, UNKNOWN_ENCODING } from "../text/encoding.js";
import { fieldBytes, fieldText, QUOTE, type TextRecord } from "../text/records.js";
import { BOUNDS, isNumeric, parseNumeric } from "../values/integers.js";
import { nullWordsOf } from "../values/nulls.js";
import type { DecimalMark } from "../values/numbers.js";
import { AIRPORT_ID_PATTERN, parseText } from "../values/texts.js";

/** Writes one field in the tidy form. Plain values are checked and copied as bytes; only odd ones become strings. */

/** No value that loads holds these control characters, so they can end a field and stand for a line break. */
export const TIDY_DELIMITER = 0x1f;
export const TIDY_BREAK = "\x1e";

/** Stands for a bad number, which must stay null where an empty one may be filled in. It is below all `BOUNDS`. */
export const SENTINEL = -99_999;

/** A value that needed more than copying. */
export interface OddValue {
  /** In the tidy form. */
  bytes: Buffer;
  /** As the file has it. */
  text: string;
  problem?: string;
  /** An airport's id that stood in the place of its code. */
  airportId?: string;
  markSign?: MarkSign | undefined;
}

/** What tidying needs to know of a field, worked out once so that no row pays for it. */
export interface TidyField {
  column: FlightColumn;
  kind: Kind;
  index: number;
  numeric: boolean;
  isClock: boolean;
  least: number;
  most: number;
  /** 1 for each byte that a plain text value may hold. */
  plainBytes: Uint8Array;
  /** Whether it holds an airport's code. */
  isAirport: boolean;
  /** Whether it holds the origin's code or id; likewise the destination's. */
  namesOrigin: boolean;
  namesDest: boolean;
  /** Set once a plain number had the form `14.0` or `14.00`. */
  hadDotDecimals: boolean;
  /** Odd values repeat, so each is parsed once. */
  seen: Map<string, OddValue>;
}

const byteSet = (pattern: RegExp): Uint8Array =>
  Uint8Array.from({ length: 256 }, (_, byte) => Number(pattern.test(String.fromCharCode(byte))));
const CODE_BYTES = byteSet(/[A-Z0-9]/);
/** Printable ASCII, but for the quote and the backslash, which may be escapes. */
const TEXT_BYTES = byteSet(/[ !#-[\]-~]/);
const AIRPORT_ID = new RegExp(AIRPORT_ID_PATTERN);
const NOTHING = Buffer.alloc(0);
const MOST_REMEMBERED = 20_000;

const SPACE = 0x20;
const MINUS = 0x2d;
const DOT = 0x2e;
const ZERO = 0x30;
const NINE = 0x39;
const UPPER_A = 0x41;
const UPPER_N = 0x4e;
const LOWER_N = 0x6e;

/** What the two `copyPlain` functions give for a value that needs `readOddValue`. */
const NOT_PLAIN = -1;

export function tidyField(column: FlightColumn, index: number): TidyField {
  const kind = kindOf(column);
  const { least, most } = isNumeric(kind) ? BOUNDS[kind] : { least: 0, most: 0 };
  return {
    column,
    kind,
    index,
    numeric: isNumeric(kind),
    isClock: kind === "clock",
    least,
    most,
    plainBytes: kind === "code" ? CODE_BYTES : TEXT_BYTES,
    isAirport: column === "origin" || column === "dest",
    namesOrigin: column === "origin" || column === "origin_airport_id",
    namesDest: column === "dest" || column === "dest_airport_id",
    hadDotDecimals: false,
    seen: new Map(),
  };
}

/** Copies `-12`, `-12.0` or `-12.00` to `out` at `to` as `-12`, and `NA` as nothing. Gives the new end, or -1. */
export function copyPlainNumber(
  bytes: Buffer,
  start: number,
  end: number,
  field: TidyField,
  out: Buffer,
  to: number,
): number {
  let at = start;
  let next = to;
  const negative = bytes[at] === MINUS;
  if (negative) out[next++] = bytes[at++] as number;
  const first = at;
  let value = 0;
  for (; at < end; at++) {
    const byte = bytes[at] as number;
    if (byte < ZERO || byte > NINE) break;
    // `| 0` keeps it a 32-bit integer, which is faster.
    value = (value * 10 + byte - ZERO) | 0;
    out[next++] = byte;
  }
  const digits = at - first;
  if (digits === 0) {
    const isNa = end - start === 2 && bytes[start] === UPPER_N && bytes[start + 1] === UPPER_A;
    return isNa ? to : NOT_PLAIN;
  }
  // More would have overflowed `value`.
  if (digits > 9) return NOT_PLAIN;
  if (at < end) {
    const isDotZeros = bytes[at] === DOT && end - at <= 3 && bytes[at + 1] === ZERO && bytes[end - 1] === ZERO;
    if (!isDotZeros) return NOT_PLAIN;
    field.hadDotDecimals = true;
  }
  // `-0` is not plain either.
  const isInBounds = negative ? value !== 0 && -value >= field.least : value <= field.most;
  if (!isInBounds || (field.isClock && value % 100 >= 60)) return NOT_PLAIN;
  return next;
}

/** As `copyPlainNumber`, for text that needs no trimming, decoding or change of case and is no word for null. */
export function copyPlainText(
  bytes: Buffer,
  start: number,
  end: number,
  field: TidyField,
  out: Buffer,
  to: number,
): number {
  const first = bytes[start] as number;
  // Padding, or the end of a spreadsheet's `="0630"`.
  if (first === SPACE || bytes[end - 1] === SPACE || bytes[end - 1] === QUOTE) return NOT_PLAIN;
  const isShort = end - start <= 4;
  // It may be a word for null: NA, NaN or NULL.
  if (isShort && (first === UPPER_N || first === LOWER_N)) return NOT_PLAIN;
  // It may be an airport's id in the place of its code.
  if (!isShort && field.isAirport) return NOT_PLAIN;
  const { plainBytes } = field;
  let next = to;
  for (let at = start; at < end; at++) {
    const byte = bytes[at] as number;
    if (plainBytes[byte] === 0) return NOT_PLAIN;
    out[next++] = byte;
  }
  return next;
}

/** The slow path, for any value that is not plain. */
export function readOddValue(record: TextRecord, field: TidyField, mark: DecimalMark): OddValue {
  const key = record.bytes.toString("latin1", record.starts[field.index], record.ends[field.index]);
  let value = field.seen.get(key);
  if (!value) {
    value = parseValue(fieldText(record, field.index), field, mark);
    if (field.numeric) value.markSign = markSignOf(value.text, field.column);
    else if (isUnknownEncoding(fieldBytes(record, field.index))) {
      value = { bytes: NOTHING, text: value.text, problem: UNKNOWN_ENCODING };
    }
    // A value with a quote in it is not remembered: its meaning depends on whether the field was quoted.
    if (field.seen.size < MOST_REMEMBERED && key.length < 100 && !key.includes('"')) field.seen.set(key, value);
  }
  return value;
}

function parseValue(text: string, { column, kind, isAirport }: TidyField, mark: DecimalMark): OddValue {
  if (nullWordsOf(column, kind).includes(text)) return { bytes: NOTHING, text };
  if (isAirport && AIRPORT_ID.test(text)) return { bytes: NOTHING, text, airportId: text };
  const value: number | string | BadValue = isNumeric(kind)
    ? parseNumeric(text, kind, mark)
    : parseText(text, kind === "code" ? kind : "text");
  if (typeof value !== "object") return { bytes: Buffer.from(String(value).replaceAll("\n", TIDY_BREAK)), text };
  return { bytes: isNumeric(kind) ? Buffer.from(String(SENTINEL)) : NOTHING, text, problem: value.problem };
}
