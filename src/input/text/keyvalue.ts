import { quote } from "../../base/text.js";
import { LIMITS, lineTooLong } from "../limits.js";
import { CR, LF } from "./encoding.js";
import { normalName } from "./names.js";
import { endOfLine, type Fault, newRecord, QUOTE, type TextRecord, type Visit } from "./records.js";

/**
 * Splits text with one `KEY value` line a field into records, without decoding it. The first key always starts a
 * record. So a missing or extra line spoils only one record, and text can be cut before any line with the first key.
 */

export interface KeyValue {
  kind: "keyvalue";
  /** In order, as the file writes them. */
  keys: string[];
}

const TAB = 0x09;
const SPACE = 0x20;
const COMMA = 0x2c;
const COLON = 0x3a;
const EQUALS = 0x3d;

/** Over Latin-1 text: a byte-order mark, padding, the key, and what separates it from the value. */
const KEY = /^(?:\xef\xbb\xbf)?[ \t]*"?([A-Za-z]\w{0,63})"?(?:[ \t]*[,;:=][ \t]*|(?:\s|\xc2\xa0)+|$)/;

export function keyOfLine(bytes: Buffer, start: number, end: number): { key: string; valueStart: number } | undefined {
  const match = KEY.exec(bytes.toString("latin1", start, Math.min(end, start + 256)));
  return match?.[1] ? { key: match[1], valueStart: start + match[0].length } : undefined;
}

export function startsRecord(bytes: Buffer, start: number, end: number, { keys }: KeyValue): boolean {
  return normalName(keyOfLine(bytes, start, end)?.key ?? "") === normalName(keys[0] ?? "");
}

/** The keys as 32-bit words, to be compared four bytes at a time: comparing keys is most of the work of reading. */
interface PackedKeys {
  /** Each key's length in bytes. */
  lengths: Int32Array;
  /** Where each key starts in `words`. */
  firstWords: Int32Array;
  /** A key's last word is its last four bytes, so it may overlap the word before. */
  words: Int32Array;
}

function packKeys(keys: readonly string[]): PackedKeys {
  const words: number[] = [];
  const firstWords = keys.map((key) => {
    const bytes = Buffer.from(key);
    const first = words.length;
    for (let at = 0; at + 4 < bytes.length; at += 4) words.push(bytes.readInt32LE(at));
    if (bytes.length >= 4) words.push(bytes.readInt32LE(bytes.length - 4));
    return first;
  });
  return {
    lengths: Int32Array.from(keys, (key) => key.length),
    firstWords: Int32Array.from(firstWords),
    words: Int32Array.from(words),
  };
}

/**
 * The fast path: reads lines that have exactly the expected key, then a space or a comma, then a bare value. It starts
 * at field `record.count`, stops at the record's end or at any other kind of line, and gives where it stopped.
 */
function readUsualLines(record: TextRecord, view: DataView, from: number, packed: PackedKeys): number {
  const { bytes, starts, ends } = record;
  const { lengths, firstWords, words } = packed;
  const size = bytes.length;
  let start = from;
  let field = record.count;
  lines: for (; field < lengths.length; field++) {
    const length = lengths[field] as number;
    let at = start + length;
    if (length < 4 || at >= size) break;
    let word = firstWords[field] as number;
    for (let key = start; key + 4 < at; key += 4) if (view.getInt32(key, true) !== words[word++]) break lines;
    if (view.getInt32(at - 4, true) !== words[word]) break;
    const separator = bytes[at];
    if (separator === SPACE) at++;
    else if (separator === COMMA) at += bytes[at + 1] === SPACE ? 2 : 1;
    else if (separator !== LF && separator !== CR) break;
    const value = at;
    const first = bytes[at];
    // Quotes, more padding or a second separator are for the slower reading.
    if (first === QUOTE || first === SPACE || first === COMMA || first === COLON || first === EQUALS) break;
    while (at < size && bytes[at] !== LF) at++;
    if (at - start > LIMITS.lineBytes) break;
    starts[field] = value;
    ends[field] = at > value && bytes[at - 1] === CR ? at - 1 : at;
    start = at + 1;
  }
  record.count = field;
  return start;
}

/** Where a value ends, and how many more lines it takes. Only a quoted one can go on, and never past another key. */
export function valueEnd(
  bytes: Buffer,
  start: number,
  isKey: (key: string) => boolean,
): { end: number; extra: number } {
  const first = endOfLine(bytes, start);
  // An odd number of quotes splits a text into an even number of strings.
  const isOpen = (end: number): boolean => bytes.toString("latin1", start, end).split('"').length % 2 === 0;
  const isQuoted = bytes[start] === QUOTE;
  let end = first;
  for (let extra = 1; isQuoted && isOpen(end) && extra < LIMITS.linesInRecord && end < bytes.length; extra++) {
    const next = end + 1;
    end = endOfLine(bytes, next);
    if (isKey(keyOfLine(bytes, next, end)?.key ?? "") || end - start > LIMITS.lineBytes) break;
    if (!isOpen(end)) return { end, extra };
  }
  return { end: first, extra: 0 };
}

/** Adds a field to the record, without its trailing white space and its quotes. */
function takeValue(record: TextRecord, valueStart: number, lineEnd: number): void {
  const { bytes } = record;
  let start = valueStart;
  let end = lineEnd;
  while (end > start && [SPACE, TAB, CR].includes(bytes[end - 1] as number)) end--;
  if (end - start >= 2 && bytes[start] === QUOTE && bytes[end - 1] === QUOTE) {
    start++;
    end--;
  }
  record.starts[record.count] = start;
  record.ends[record.count++] = end;
}

/** Visits every record of `bytes`, and gives the number of lines. */
export function scanKeyValue(bytes: Buffer, { keys }: KeyValue, visit: Visit): number {
  const record = newRecord(bytes);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const packed = packKeys(keys);
  const names = keys.map(normalName);
  let line = 1;
  let at = 0;
  /** Why the current record is spoiled, once it is. Its remaining lines are then skipped. */
  let spoiled: string | undefined;

  /** Ends the current record at `at`, and starts the next there. */
  const close = (fault?: Fault): void => {
    record.end = Math.min(at, bytes.length);
    if (fault || record.count > 0) visit(record, fault);
    record.count = 0;
    record.start = at;
    record.line = line;
    spoiled = undefined;
  };
  const lacking = (): string => `it has no ${keys[record.count]} line`;

  while (at < bytes.length) {
    if (!spoiled) {
      const before = record.count;
      at = readUsualLines(record, view, at, packed);
      line += record.count - before;
      if (record.count === keys.length) {
        close();
        continue;
      }
      if (at >= bytes.length) break;
    }
    // The slow path takes one line of any kind.
    let end = endOfLine(bytes, at);
    if (end - at > LIMITS.lineBytes) throw lineTooLong(line);
    const found = keyOfLine(bytes, at, end);
    const name = normalName(found?.key ?? "");
    // The first key starts a new record even if the last one is incomplete.
    if (name === names[0] && (spoiled || record.count > 0)) close({ reason: spoiled ?? lacking(), unfinished: false });
    const text = found ? found.key : bytes.toString("utf8", at, end).trim();
    if (found && !spoiled && name === names[record.count]) {
      const value = valueEnd(bytes, found.valueStart, (key) => names.includes(normalName(key)));
      takeValue(record, found.valueStart, value.end);
      end = value.end;
      line += value.extra;
    } else if (text) spoiled ??= `it has ${quote(text)} where ${keys[record.count]} belongs`;
    at = end + 1;
    line++;
    if (spoiled) {
      if (name === names.at(-1)) close({ reason: spoiled, unfinished: false });
    } else if (record.count === keys.length || record.count === 0) {
      // With no field yet, this was a blank line, which the next record should not start with.
      close();
    }
  }
  // The text was cut short if its last record stops in the middle of a line, or lacks more than one line.
  const endsMidLine = bytes.at(-1) !== LF;
  if (spoiled) close({ reason: spoiled, unfinished: endsMidLine });
  else if (record.count > 0) close({ reason: lacking(), unfinished: endsMidLine || record.count < keys.length - 1 });
  return line - 1;
}
