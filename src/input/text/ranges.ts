import type { ByteRange } from "../../storage/storage.js";
import { LIMITS, lineTooLong } from "../limits.js";
import { isWholeRecord } from "./delimited.js";
import { LF } from "./encoding.js";
import type { Format } from "./format.js";
import { startsRecord } from "./keyvalue.js";
import { newRecord } from "./records.js";

/** Cuts a text into ranges between records, so that reading the ranges one by one gives what reading it whole does. */

export type ReadRange = (range: ByteRange) => Promise<Buffer>;

/** The first line of `bytes`, after its partial one, that is sure to start a record. */
function firstRecordStart(bytes: Buffer, format: Format): number | undefined {
  const record = newRecord(bytes);
  for (let start = bytes.indexOf(LF) + 1; start > 0; ) {
    const end = bytes.indexOf(LF, start);
    if (end < 0) break;
    const isStart =
      format.kind === "delimited" ? isWholeRecord(record, start, end, format) : startsRecord(bytes, start, end, format);
    if (isStart) return start;
    start = end + 1;
  }
  return undefined;
}

/** Where the first record after `offset` starts. It reads further and further ahead until it finds one. */
export async function cutAfter(read: ReadRange, offset: number, end: number, format: Format): Promise<number> {
  for (let reach = 16 * 1024; ; reach *= 16) {
    const bytes = await read({ start: offset, end: Math.min(end, offset + reach) });
    const start = firstRecordStart(bytes, format);
    if (start !== undefined) return offset + start;
    if (offset + reach >= end) return end;
    if (reach < 4 * LIMITS.lineBytes) continue;
    // Megabytes without one good record: all of it will be rejected, wherever it is cut.
    if (!bytes.includes(LF)) throw lineTooLong();
    return offset + bytes.lastIndexOf(LF) + 1;
  }
}

/** Cuts `whole`, which starts at a record, into ranges of about `step` bytes that each start at one too. */
export async function cutRanges(read: ReadRange, whole: ByteRange, step: number, format: Format): Promise<ByteRange[]> {
  const ranges: ByteRange[] = [];
  for (let start = whole.start; start < whole.end; ) {
    const end = start + step >= whole.end ? whole.end : await cutAfter(read, start + step, whole.end, format);
    ranges.push({ start, end });
    start = end;
  }
  return ranges;
}
