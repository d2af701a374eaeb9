import { createReadStream } from "node:fs";
import { InputError } from "../../base/errors.js";
import { thousands } from "../../base/text.js";
import { LIMITS, tooManyEntries } from "../limits.js";
import { CHUNK_BYTES } from "./streams.js";

/**
 * Adds up all that comes out of one source, through every container in it, and compares that with the bytes read of
 * it. Each function throws once the source is past a limit, which stops a decompression bomb early.
 */
export interface Meter {
  /** Reads the source's own bytes, and counts them. */
  read(path: string): AsyncIterable<Buffer>;
  /** Counts a source that is read in place, as a zip or a Parquet file is. */
  readInPlace(bytes: number): void;
  bytesRead(): number;
  /** Passes on what a decoder gives, in chunks of a bounded size. */
  unpacked(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer>;
  /** Passes on a stream that is being written to disk. */
  written(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer>;
  /** Counts what a container says it holds, so that it can be refused unread. */
  declare(contents: Partial<Contents>): void;
  /** Throws if the source has passed a limit. */
  check(): void;
}

interface Contents {
  entries: number;
  bytes: number;
  /** Of Parquet files. */
  rows: number;
}

/** Parquet keeps a sorted date and two airports in next to nothing, so that much of each row is not held against it. */
const FREE_BYTES_PER_ROW = 24;

export function tooBigForOneTask(): InputError {
  return new InputError(
    "it is too big for one function, and only uncompressed UTF-8 text can be split between several. " +
      "Upload it uncompressed, or as one file a month, or load it from your own machine with `flightlake run --lake s3://...`.",
  );
}

/** `mostBytes` is the room there is for unpacked text. */
export function newMeter(mostBytes: number): Meter {
  const bytes = { read: 0, unpacked: 0, written: 0 };
  const declared: Contents = { entries: 0, bytes: 0, rows: 0 };

  function check(): void {
    if (declared.entries > LIMITS.archiveEntries) throw tooManyEntries();
    if (declared.rows > Math.max(LIMITS.freeParquetRows, bytes.read * LIMITS.parquetRowsPerByte)) {
      throw new InputError(
        `it has ${thousands(declared.rows)} rows, more than the limit of ${LIMITS.parquetRowsPerByte} for each of its bytes. ` +
          "If it really holds flights, save it as CSV.",
      );
    }
    const expanded = Math.max(bytes.unpacked, declared.bytes - declared.rows * FREE_BYTES_PER_ROW);
    if (expanded > Math.max(LIMITS.freeExpansionBytes, bytes.read * LIMITS.expansionRatio)) {
      throw new InputError(
        `it expands to more than the limit of ${LIMITS.expansionRatio} times its size. If it really holds flights, load them as plain CSV.`,
      );
    }
    if (Math.max(bytes.written, declared.bytes) > mostBytes) throw tooBigForOneTask();
  }

  async function* counted(total: keyof typeof bytes, chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    for await (const chunk of chunks) {
      bytes[total] += chunk.length;
      check();
      // One block of bzip2 can give 46 MB.
      for (let at = 0; at < chunk.length; at += CHUNK_BYTES) yield chunk.subarray(at, at + CHUNK_BYTES);
    }
  }

  return {
    read: (path) => counted("read", createReadStream(path, { highWaterMark: 256 * 1024 })),
    readInPlace(size) {
      bytes.read += size;
    },
    bytesRead: () => bytes.read,
    unpacked: (chunks) => counted("unpacked", chunks),
    written: (chunks) => counted("written", chunks),
    declare({ entries = 0, bytes: size = 0, rows = 0 }) {
      declared.entries += entries;
      declared.bytes += size;
      declared.rows += rows;
      check();
    },
    check,
  };
}
