import { type FlightColumn, type Kind, kindOf } from "../../lake/schema/columns.js";
import { type MarkSign, markSignOf } from "../detect/decimal-mark.js";
import type { Bad } from "../problems.js";
import { isUnknownEncoding, UNKNOWN_ENCODING } from "../text/encoding.js";
import { fieldBytes, fieldText, QUOTE, type TextRecord } from "../text/records.js";
import { isNumeric, parseNumeric, RANGES } from "../values/integers.js";
import { nullWordsOf } from "../values/nulls.js";
import type { DecimalMark } from "../values/numbers.js";
import { AIRPORT_ID_PATTERN, parseText } from "../values/texts.js";

/** Writes one field in the tidy form. Plain values are checked and copied as bytes; only odd ones become strings. */

/** Control characters are bad values, so these two are free to end a field and to stand for a line break. */
export const TIDY_DELIMITER = 0x1f;
export const TIDY_BREAK = "\x1e";

/** Stands for a bad number, since an empty one may be filled in from other columns. It is below every range. */
export const BAD_NUMBER = -99_999;

/** A value that needed more than copying. */
export interface OddValue {
  bytes: Buffer;
  text: string;
  problem?: string;
  /** An airport's id that stood in the place of its code. */
  airportId?: string;
  markSign?: MarkSign | undefined;
}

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
  isAirport: boolean;
  /** Set once a plain number had the form `14.0` or `14.00`. */
  hadDotDecimals: boolean;
  /** Odd values repeat, so each is parsed once. */
  seen: Map<string, OddValue>;
}

const byteSet = (pattern: RegExp): Uint8Array =>
  Uint8Array.from({ length: 256 }, (_, byte) => Number(pattern.test(String.fromCharCode(byte))));
const CODE_BYTES = byteSet(/[A-Z0-9]/);
const TEXT_BYTES = byteSet(/[ !#-[\]-~]/);
const AIRPORT_ID = new RegExp(AIRPORT_ID_PATTERN);
const NOTHING = Buffer.alloc(0);
const MOST_REMEMBERED = 20_000;

export function tidyField(column: FlightColumn, index: number): TidyField {
  const kind = kindOf(column);
  const { least, most } = isNumeric(kind) ? RANGES[kind] : { least: 0, most: 0 };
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
    hadDotDecimals: false,
    seen: new Map(),
  };
}

/** Copies `-12`, `-12.0`, `-12.00` or `NA` to `out` at `to`, and gives the new end; -1 for anything else. */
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
  const negative = bytes[at] === 0x2d;
  if (negative) out[next++] = bytes[at++] as number;
  const first = at;
  let value = 0;
  for (; at < end; at++) {
    const byte = bytes[at] as number;
    if (byte < 0x30 || byte > 0x39) break;
    value = (value * 10 + byte - 0x30) | 0;
    out[next++] = byte;
  }
  if (at === first) return end - start === 2 && bytes[start] === 0x4e && bytes[start + 1] === 0x41 ? to : -1;
  if (at - first > 9) return -1;
  if (at < end) {
    if (bytes[at] !== 0x2e || end - at > 3 || bytes[at + 1] !== 0x30 || bytes[end - 1] !== 0x30) return -1;
    field.hadDotDecimals = true;
  }
  if (negative ? value === 0 || -value < field.least : value > field.most) return -1;
  return field.isClock && value % 100 >= 60 ? -1 : next;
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
  if (first === 0x20 || bytes[end - 1] === 0x20 || bytes[end - 1] === QUOTE) return -1;
  if (end - start <= 4 ? (first | 0x20) === 0x6e : field.isAirport) return -1;
  const { plainBytes } = field;
  let next = to;
  for (let at = start; at < end; at++) {
    const byte = bytes[at] as number;
    if (plainBytes[byte] === 0) return -1;
    out[next++] = byte;
  }
  return next;
}

export function readOddValue(record: TextRecord, field: TidyField, mark: DecimalMark): OddValue {
  const key = record.bytes.toString("latin1", record.starts[field.index], record.ends[field.index]);
  let value = field.seen.get(key);
  if (!value) {
    value = parseValue(fieldText(record, field.index), field, mark);
    if (field.numeric) value.markSign = markSignOf(value.text, field.column);
    else if (isUnknownEncoding(fieldBytes(record, field.index))) {
      value = { bytes: NOTHING, text: value.text, problem: UNKNOWN_ENCODING };
    }
    if (field.seen.size < MOST_REMEMBERED && key.length < 100 && !key.includes('"')) field.seen.set(key, value);
  }
  return value;
}

function parseValue(text: string, { column, kind, isAirport }: TidyField, mark: DecimalMark): OddValue {
  if (nullWordsOf(column, kind).includes(text)) return { bytes: NOTHING, text };
  if (isAirport && AIRPORT_ID.test(text)) return { bytes: NOTHING, text, airportId: text };
  const value: number | string | Bad = isNumeric(kind)
    ? parseNumeric(text, kind, mark)
    : parseText(text, kind === "code" ? kind : "text");
  if (typeof value !== "object") return { bytes: Buffer.from(String(value).replaceAll("\n", TIDY_BREAK)), text };
  return { bytes: isNumeric(kind) ? Buffer.from(String(BAD_NUMBER)) : NOTHING, text, problem: value.problem };
}
