import { LIMITS } from "../limits.js";
import { trimValue } from "../values/texts.js";
import { CR, decodeText, LF } from "./encoding.js";

/** A record as positions in a buffer, and how to get its text. One object is reused, so records allocate nothing. */

export const QUOTE = 0x22;

/** `""` as in standard CSV, or `\"` as R writes it. */
const ESCAPED_QUOTE = /""|\\"(?!")/g;

export interface TextRecord {
  bytes: Buffer;
  /** The record's first line, counted from 1 in `bytes`. */
  line: number;
  /** The record's span in `bytes`. */
  start: number;
  end: number;
  /** How many fields it has. */
  count: number;
  /** Each field's span, without its quotes. */
  starts: Int32Array;
  ends: Int32Array;
}

/** Why some lines are no proper record. */
export interface Fault {
  reason: string;
  /** The text stops in the middle of this record. */
  unfinished: boolean;
}

/** Called for each record. With a fault, the record's span is right and its fields may not be. */
export type Visit = (record: TextRecord, fault?: Fault) => void;

export function newRecord(bytes: Buffer): TextRecord {
  const room = LIMITS.columns + 1;
  return { bytes, line: 1, start: 0, end: 0, count: 0, starts: new Int32Array(room), ends: new Int32Array(room) };
}

export function endOfLine(bytes: Buffer, from: number): number {
  const end = bytes.indexOf(LF, from);
  return end < 0 ? bytes.length : end;
}

/** A field's value: decoded, unescaped and trimmed. */
export function fieldText({ bytes, starts, ends }: TextRecord, index: number): string {
  const start = starts[index] ?? 0;
  if (start === ends[index]) return "";
  const text = decodeText(bytes, start, ends[index]);
  const wasQuoted = bytes[start - 1] === QUOTE;
  return trimValue(wasQuoted ? text.replace(ESCAPED_QUOTE, '"') : text);
}

export function fieldBytes({ bytes, starts, ends }: TextRecord, index: number): Buffer {
  return bytes.subarray(starts[index], ends[index]);
}

export function fieldTexts(record: TextRecord): string[] {
  const texts: string[] = [];
  for (let index = 0; index < Math.min(record.count, record.starts.length); index++)
    texts.push(fieldText(record, index));
  return texts;
}

export function recordText({ bytes, start, end }: TextRecord): string {
  let last = end;
  while (last > start && (bytes[last - 1] === LF || bytes[last - 1] === CR)) last--;
  return decodeText(bytes, start, last);
}
