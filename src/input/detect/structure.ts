import { groupBy } from "../../base/collections.js";
import type { ByteRange } from "../../storage/storage.js";
import { LIMITS, lineTooLong } from "../limits.js";
import { decodeText } from "../text/encoding.js";
import type { Format } from "../text/format.js";
import { normalName } from "../text/names.js";
import { endOfLine, fieldText, recordText, type TextRecord } from "../text/records.js";
import type { LookupColumns } from "./lookup-columns.js";

/** How a text is structured, and the helpers that recognise.ts and recognise-keyvalue.ts share. */

export interface Structure {
  format: Format;
  /** The fields' names: the header's, the keys, or those of a known layout that has no header. */
  names: string[];
  /** Where the records start. */
  bodyStart: number;
  /** The title and header lines before that. */
  preamble: string[];
  /** Set when the text is a lookup and not flights: the ways in which its header can be read. */
  lookup?: LookupColumns[] | undefined;
}

/** The first `most` lines, without their line feeds. */
export function linesOf(bytes: Buffer, most: number): ByteRange[] {
  const lines: ByteRange[] = [];
  for (let start = 0; start < bytes.length && lines.length < most; ) {
    const end = endOfLine(bytes, start);
    if (end - start > LIMITS.lineBytes) throw lineTooLong(lines.length + 1);
    lines.push({ start, end });
    start = end + 1;
  }
  return lines;
}

/** Items are compared as strings. In a tie, the first wins. */
export function commonest<T>(items: readonly T[]): T | undefined {
  return [...groupBy(items, String).values()].sort((a, b) => b.length - a.length)[0]?.[0];
}

export function preambleOf(head: Buffer, bodyStart: number): string[] {
  return linesOf(head.subarray(0, bodyStart), Number.POSITIVE_INFINITY).map(({ start, end }) =>
    decodeText(head, start, end).trim(),
  );
}

/** Whether a line of `count` fields is empty, or repeats the title or the header as files joined by `cat` do. */
export function isFillerLine(
  line: string,
  count: number,
  fieldAt: (index: number) => string,
  { names, preamble }: Structure,
): boolean {
  const text = line.trim();
  const hasOnlyDelimiters = !/[^\s,;|"]/.test(text.replaceAll("\x01", ""));
  // Old DOS tools end a file with Ctrl-Z.
  if (hasOnlyDelimiters || text === "\x1a" || preamble.includes(text)) return true;
  const repeats = (name: string, index: number): boolean =>
    normalName(name) === (index < count ? normalName(fieldAt(index)) : "");
  return count > 1 && names.every(repeats);
}

export function isFiller(record: TextRecord, structure: Structure): boolean {
  return isFillerLine(recordText(record), record.count, (index) => fieldText(record, index), structure);
}
