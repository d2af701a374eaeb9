import { InputError } from "../base/errors.js";
import { thousands } from "../base/text.js";

/** How big and how odd an input may be, and the errors for going past that. */

const MIB = 1024 * 1024;

/** Each is far above real use: BTS's widest line is under 1 KB with 120 columns, and its archives shrink tenfold. */
export const LIMITS = {
  lineBytes: MIB,
  linesInRecord: 20,
  linesAboveHeader: 100,
  columns: 1000,
  archiveEntries: 10_000,
  archiveDepth: 3,
  /** Past `freeExpansionBytes`, a container may grow this many times. */
  expansionRatio: 200,
  freeExpansionBytes: 256 * MIB,
  /** Lookups and a workbook's shared strings are the only things held in memory. */
  inMemoryBytes: 64 * MIB,
  inputs: 10_000,
  firstYear: 1987,
} as const;

export function lastYear(): number {
  return new Date().getUTCFullYear() + 1;
}

export function lineTooLong(line?: number): InputError {
  return new InputError(
    `a line is longer than the limit of ${thousands(LIMITS.lineBytes)} bytes. Check that this is a text file with one flight a line.`,
    line,
  );
}

export function checkExpansion(expanded: number, compressed: number): void {
  if (expanded <= Math.max(LIMITS.freeExpansionBytes, compressed * LIMITS.expansionRatio)) return;
  throw new InputError(
    `it expands to more than the limit of ${LIMITS.expansionRatio} times its size. If it really holds flights, unpack it and load the result.`,
  );
}
