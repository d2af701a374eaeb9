import { LIMITS, lineTooLong } from "../limits.js";
import { CR } from "./encoding.js";
import { endOfLine, newRecord, QUOTE, type TextRecord, type Visit } from "./records.js";

/**
 * Splits delimited text into records, without decoding it. A line that is a whole record is never taken as the inside
 * of a quoted value. So a broken quote spoils only its own line, and text can be cut before any such line.
 */

export interface Delimited {
  kind: "delimited";
  /** As a byte. */
  delimiter: number;
  /** How many fields a record has. */
  width: number;
  /** It was written from JSON, and a line that was no object there is one field here. */
  isFromJson?: boolean;
}

const SPACE = 0x20;
const BACKSLASH = 0x5c;

/** How splitting went: to the end, or it met a quote that never closes, or text that follows a closing quote. */
type Split = "whole" | "open quote" | "text after quote";

function hasByteOrderMark(bytes: Buffer, at: number): boolean {
  return bytes[at] === 0xef && bytes[at + 1] === 0xbb && bytes[at + 2] === 0xbf;
}

/** Fills `record` with the fields between `start` and `lineEnd`. */
export function splitFields(record: TextRecord, start: number, lineEnd: number, delimiter: number): Split {
  const { bytes, starts, ends } = record;
  let end = lineEnd;
  while (end > start && bytes[end - 1] === CR) end--;
  let at = start;
  // Files joined by `cat` have a byte-order mark before each header.
  if (hasByteOrderMark(bytes, at)) at += 3;
  for (let count = 0; ; at++) {
    let first = at;
    while (first < end && bytes[first] === SPACE) first++;
    if (first < end && bytes[first] === QUOTE) {
      // Find the closing quote. A doubled one is an escaped quote.
      for (at = first + 1; at < end; at++) {
        if (bytes[at] !== QUOTE) continue;
        if (at + 1 === end) break;
        if (bytes[at + 1] === QUOTE) at++;
        // R escapes a quote with a backslash, as in Data Expo's list of airports.
        else if (bytes[at - 1] !== BACKSLASH || bytes[at + 1] === delimiter) break;
      }
      if (at >= end) return "open quote";
      starts[count] = first + 1;
      ends[count] = at++;
      // Only white space may stand between the closing quote and the delimiter.
      while (at < end && bytes[at] !== delimiter) {
        if ((bytes[at++] as number) > SPACE) return "text after quote";
      }
    } else {
      at = first;
      while (at < end && bytes[at] !== delimiter) at++;
      starts[count] = first;
      ends[count] = at;
    }
    count++;
    if (at >= end) {
      record.count = count;
      return "whole";
    }
  }
}

function countOf(byte: number, bytes: Buffer, start: number, end: number): number {
  let count = 0;
  for (let at = start; at < end; at++) if (bytes[at] === byte) count++;
  return count;
}

/** Whether a line is a record by itself, with no quote left over that could close an earlier line's. */
export function isWholeRecord(record: TextRecord, start: number, end: number, format: Delimited): boolean {
  if (splitFields(record, start, end, format.delimiter) !== "whole" || record.count !== format.width) return false;
  return countOf(QUOTE, record.bytes, start, end) % 2 === 0;
}

/** Follows a quoted value over line breaks. Gives the record's end and extra lines; undefined if it never closes. */
export function joinLines(
  record: TextRecord,
  start: number,
  format: Delimited,
): { end: number; extra: number } | undefined {
  const { bytes } = record;
  let end = endOfLine(bytes, start);
  for (let extra = 1; extra < LIMITS.linesInRecord && end < bytes.length; extra++) {
    const next = end + 1;
    end = endOfLine(bytes, next);
    if (end - start > LIMITS.lineBytes || isWholeRecord(record, next, end, format)) return undefined;
    const split = splitFields(record, start, end, format.delimiter);
    if (split === "whole") return { end, extra };
    if (split === "text after quote") return undefined;
  }
  return undefined;
}

/** Two stray quotes in one column make two rows look like one, but leave two rows' worth of delimiters. */
function isOneRow(record: TextRecord, start: number, end: number, { width, delimiter }: Delimited): boolean {
  if (record.count !== width) return false;
  // With so few fields, a value's own commas could make up a second row's worth.
  if (width < 4) return true;
  return countOf(delimiter, record.bytes, start, end) < 2 * (width - 1);
}

/** As `joinLines`, but only if this line leaves a quote open and the joined lines are one row. */
export function joinOneRow(record: TextRecord, start: number, format: Delimited): ReturnType<typeof joinLines> {
  if (splitFields(record, start, endOfLine(record.bytes, start), format.delimiter) !== "open quote") return undefined;
  const joined = joinLines(record, start, format);
  return joined && isOneRow(record, start, joined.end, format) ? joined : undefined;
}

export const STRAY_QUOTE = "it has a stray or unclosed quote";

export function wrongWidth({ isFromJson, width }: Delimited, count: number): string {
  return isFromJson ? "it is no JSON object" : `it has ${count} fields, not ${width}`;
}

/** Visits every record of `bytes`, and gives the number of lines. */
export function scanDelimited(bytes: Buffer, format: Delimited, visit: Visit): number {
  const record = newRecord(bytes);
  let line = 1;
  for (let start = 0; start < bytes.length; line++) {
    let end = endOfLine(bytes, start);
    if (end - start > LIMITS.lineBytes) throw lineTooLong(line);
    record.line = line;
    let split = splitFields(record, start, end, format.delimiter);
    const joined = split === "open quote" ? joinOneRow(record, start, format) : undefined;
    if (joined) {
      split = "whole";
      end = joined.end;
      line += joined.extra;
    }
    record.start = start;
    record.end = end;
    const atEnd = end === bytes.length;
    if (split !== "whole") {
      record.count = 0;
      visit(record, { reason: STRAY_QUOTE, unfinished: atEnd && split === "open quote" });
    } else if (record.count !== format.width) {
      visit(record, { reason: wrongWidth(format, record.count), unfinished: atEnd && record.count < format.width });
    } else {
      visit(record);
    }
    start = end + 1;
  }
  return line - 1;
}
