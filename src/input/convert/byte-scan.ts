import { open } from "node:fs/promises";
import type { ByteRange } from "../../storage/storage.js";
import { CR } from "../text/encoding.js";
import { WASM } from "./byte-scan.generated.js";

/** A look at delimited text that does not depend on DuckDB, for what DuckDB would let pass without a word. */
export interface Marks {
  lines: number;
  /** Outside quotes. */
  delimiters: number;
  breaksInQuotes: boolean;
  /** Something in it looks like `14.5`, `1e-2`, `0x1F` or a padded `-`, which DuckDB would take for an integer. */
  oddNumbers: boolean;
  /** It holds `.0`, as `14.00` does. */
  dotZero: boolean;
}

type Scanner = Record<keyof Marks, WebAssembly.Global> & {
  memory: WebAssembly.Memory;
  scan(end: number, delimiter: number): void;
};

const CHUNK_BYTES = 1024 * 1024;
const LOOKAHEAD = 32;

let compiled: WebAssembly.Module | undefined;

/** In WebAssembly for its SIMD: the same loop in JavaScript is a twentieth of a whole load. */
export async function countMarks(path: string, { start, end }: ByteRange, delimiter: number): Promise<Marks> {
  compiled ??= new WebAssembly.Module(Buffer.from(WASM, "base64"));
  const scanner = new WebAssembly.Instance(compiled).exports as unknown as Scanner;
  const memory = new Uint8Array(scanner.memory.buffer);
  const handle = await open(path);
  try {
    // Patterns start at the byte before a value, so the first chunk gets a blank one.
    for (let at = start, lead = 1; at < end; at += CHUNK_BYTES - lead, lead = 0) {
      const { bytesRead } = await handle.read(memory, lead, Math.min(CHUNK_BYTES + LOOKAHEAD, end - at), at);
      const filled = lead + bytesRead;
      memory.fill(CR, filled, filled + LOOKAHEAD);
      scanner.scan(Math.min(CHUNK_BYTES, filled), delimiter);
    }
  } finally {
    await handle.close();
  }
  return {
    lines: scanner.lines.value,
    delimiters: scanner.delimiters.value,
    breaksInQuotes: scanner.breaksInQuotes.value !== 0,
    oddNumbers: scanner.oddNumbers.value !== 0,
    dotZero: scanner.dotZero.value !== 0,
  };
}
