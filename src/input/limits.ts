import { InputError } from "../base/errors.js";
import { thousands } from "../base/text.js";

/** How big and how odd an input may be, and the errors for going past that. docs/limits.md lists them. */

const MIB = 1024 * 1024;

/** Each is far above real use: BTS's widest line is under 1 KB with 120 columns, and its archives shrink tenfold. */
export const LIMITS = {
  lineBytes: MIB,
  linesInRecord: 20,
  linesAboveHeader: 100,
  columns: 1000,
  /** Summed over all the archives in a source. */
  archiveEntries: 10_000,
  archiveDepth: 3,
  /** Past `freeExpansionBytes`, a source may grow this many times. */
  expansionRatio: 200,
  freeExpansionBytes: 256 * MIB,
  /** Past `freeParquetRows`, a source may hold this many rows for each of its bytes. */
  parquetRowsPerByte: 50,
  freeParquetRows: 1_000_000,
  /** Reading Parquet may take this much memory, or `parquetMemoryRatio` times its source's size if that is more. */
  parquetMemoryMb: 700,
  parquetMemoryRatio: 20,
  xmlDepth: 100,
  /** In one batch, where they also outnumber its rows ten to one. A spreadsheet saves 1,048,576 at most. */
  emptyLines: 2_000_000,
  /** Past `freeRejectBytes`, a batch's rejects may be this many times the size of its file, but for those of long rows. */
  rejectRatio: 8,
  longRowBytes: 16 * 1024,
  freeRejectBytes: 64 * MIB,
  /** Lookups and a workbook's shared strings are the only things held in memory. */
  inMemoryBytes: 64 * MIB,
  /** The FAA's register is some 200 MB, of which three short columns are held. */
  registerBytes: 512 * MIB,
  lookupLines: 1_000_000,
  irregularLookupLines: 25_000,
  inputs: 10_000,
  firstYear: 1987,
} as const;

/** A file is refused when more of its rows than both of these are rejected, or have a bad value in one column. */
export const MOST_FAULTY = { share: 0.05, rows: 10 };

export function lastYear(): number {
  return new Date().getUTCFullYear() + 1;
}

export function lineTooLong(line?: number): InputError {
  return new InputError(
    `a line is longer than the limit of ${thousands(LIMITS.lineBytes)} bytes. Check that this is a text file with one flight a line.`,
    line,
  );
}

export function tooManyColumns(): InputError {
  return new InputError(`it has more than the limit of ${LIMITS.columns} columns. Remove those you do not need.`);
}

export function tooManyEntries(): InputError {
  return new InputError(
    `it has more than the limit of ${thousands(LIMITS.archiveEntries)} entries, those of archives within it included. Unpack it and load the files.`,
  );
}
