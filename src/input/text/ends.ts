import { LIMITS } from "../limits.js";
import { LF } from "./encoding.js";
import type { ReadRange } from "./ranges.js";

/** Reads the start and the end of a text, which is all that is needed to detect its layout. */

/** Holds a line of the greatest length allowed. */
export const HEAD_BYTES = LIMITS.lineBytes + 1;
const TAIL_BYTES = 16 * 1024;

/** Whole lines from each end. In a short text they overlap. */
export interface Ends {
  head: Buffer;
  tail: Buffer;
}

/** Drops a last line that may be cut, unless it is the only one. */
export function wholeLines(bytes: Buffer): Buffer {
  const lastBreak = bytes.lastIndexOf(LF);
  return lastBreak < 0 ? bytes : bytes.subarray(0, lastBreak + 1);
}

export async function readEnds(read: ReadRange, size: number): Promise<Ends> {
  if (size === 0) return { head: Buffer.alloc(0), tail: Buffer.alloc(0) };
  const head = await read({ start: 0, end: Math.min(size, HEAD_BYTES) });
  const tail = await read({ start: Math.max(0, size - TAIL_BYTES), end: size });
  return {
    head: size > HEAD_BYTES ? wholeLines(head) : head,
    tail: size > TAIL_BYTES ? tail.subarray(tail.indexOf(LF) + 1) : tail,
  };
}
