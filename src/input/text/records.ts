import { LIMITS } from "../limits.js";
import { trimValue } from "../values/texts.js";
import { CR, decodeText, LF } from "./encoding.js";

/** What the delimited and the key/value reader share. One record object is reused, so rows allocate nothing. */

export const QUOTE = 0x22;

export interface TextRecord {
  bytes: Buffer;
  /** The record's first line, counted from 1 in `bytes`. */
  line: number;
  /** The record's span in `bytes`. */
  start: number;
  end: number;
  count: number;
  /** Each field's span, without its quotes. */
  starts: Int32Array;
  ends: Int32Array;
}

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

export function fieldText({ bytes, starts, ends }: TextRecord, index: number): string {
  const start = starts[index] ?? 0;
  if (start === ends[index]) return "";
  const text = decodeText(bytes, start, ends[index]);
  return trimValue(bytes[start - 1] === QUOTE ? text.replace(/""|\\"(?!")/g, '"') : text);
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
