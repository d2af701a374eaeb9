import { open } from "node:fs/promises";
import type { ByteRange } from "../../storage/storage.js";
import { CR, LF } from "../text/encoding.js";
import { WASM } from "./byte-scan.generated.js";

/** The byte scan: one fast pass over delimited text, for the faults that DuckDB would accept in silence. */

export interface ByteScan {
  lines: number;
  /** Outside quotes. */
  delimiters: number;
  /** Some quoted value holds a line break. */
  breaksInQuotes: boolean;
  /** Something in it looks like `14.5`, `1e-2`, `0x1F` or a padded `-`, which DuckDB would take for an integer. */
  oddNumbers: boolean;
  /** It holds `.0`, as `14.00` does. */
  dotZero: boolean;
  /** So many fields at the end of every line are empty. */
  emptyAtEnd: number;
}

type Scanner = Record<keyof ByteScan, WebAssembly.Global> & {
  memory: WebAssembly.Memory;
  scan(end: number, delimiter: number): void;
  endLine(values: number, delimits: number): void;
};

/** The two together must fit the memory that byte-scan.wat declares. */
const CHUNK_BYTES = 1024 * 1024;
/** Read past each chunk, for a pattern that starts in its last bytes. */
const LOOKAHEAD = 32;

let compiled: WebAssembly.Module | undefined;

/** In WebAssembly for its SIMD. JavaScript takes three times as long over even a part of it, which adds 6% to a load. */
export async function scanBytes(path: string, { start, end }: ByteRange, delimiter: number): Promise<ByteScan> {
  compiled ??= new WebAssembly.Module(Buffer.from(WASM, "base64"));
  const scanner = new WebAssembly.Instance(compiled).exports as unknown as Scanner;
  const memory = new Uint8Array(scanner.memory.buffer);
  let lastByte: number | undefined;
  const handle = await open(path);
  try {
    // Some patterns start at the byte before a value, so the first chunk is put after one zero byte, the `lead`.
    for (let at = start, lead = 1; at < end; at += CHUNK_BYTES - lead, lead = 0) {
      const { bytesRead } = await handle.read(memory, lead, Math.min(CHUNK_BYTES + LOOKAHEAD, end - at), at);
      const filled = lead + bytesRead;
      lastByte = memory[filled - 1];
      // The scan reads a little past the end. A CR there is neither counted nor part of any pattern.
      memory.fill(CR, filled, filled + LOOKAHEAD);
      scanner.scan(Math.min(CHUNK_BYTES, filled), delimiter);
    }
  } finally {
    await handle.close();
  }
  if (lastByte !== LF) scanner.endLine(0, 0);
  return {
    lines: scanner.lines.value,
    delimiters: scanner.delimiters.value,
    breaksInQuotes: scanner.breaksInQuotes.value !== 0,
    oddNumbers: scanner.oddNumbers.value !== 0,
    dotZero: scanner.dotZero.value !== 0,
    emptyAtEnd: scanner.emptyAtEnd.value,
  };
}
