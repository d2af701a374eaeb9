import { createReadStream } from "node:fs";
import { InputError } from "../../base/errors.js";
import { checkExpansion } from "../limits.js";

/** Compares the bytes unpacked from a source with the bytes read of it, to stop a decompression bomb early. */
export interface Meter {
  /** Reads the source's own bytes, and counts them. */
  read(path: string): AsyncIterable<Buffer>;
  /** Passes on a stream that is being written to disk, and throws once it is too long. */
  written(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer>;
  /** A zip declares its sizes, so it can be refused unread. */
  admitArchive(unpacked: number, packed: number, isTheSource: boolean): void;
}

export function tooBigForOneTask(): InputError {
  return new InputError(
    "it is too big for one function, and only uncompressed UTF-8 text can be split between several. " +
      "Upload it uncompressed, or as one file a month, or load it from your own machine with `flightlake run --lake s3://...`.",
  );
}

/** `mostBytes` is the room there is for unpacked text. */
export function newMeter(mostBytes: number): Meter {
  const bytes = { read: 0, written: 0 };
  function check(unpacked: number, packed: number): void {
    checkExpansion(unpacked, packed);
    if (unpacked > mostBytes) throw tooBigForOneTask();
  }
  return {
    async *read(path) {
      for await (const chunk of createReadStream(path, { highWaterMark: 256 * 1024 })) {
        bytes.read += chunk.length;
        yield chunk;
      }
    },
    async *written(chunks) {
      for await (const chunk of chunks) {
        bytes.written += chunk.length;
        check(bytes.written, bytes.read);
        yield chunk;
      }
    },
    admitArchive(unpacked, packed, isTheSource) {
      check(unpacked, packed);
      // A zip is not read through `read`, so its size is counted here.
      if (isTheSource) bytes.read += packed;
    },
  };
}
