import { createCipheriv, createHash } from "node:crypto";
import { open } from "node:fs/promises";
import type { ByteRange } from "../storage/storage.js";

/** Tells files by their bytes. A digest is the hash of the blocks' hashes, so each task can hash its own range. */

const BLOCK_BYTES = 4 * 1024 * 1024;

/**
 * GMAC under a fixed key: 128 bits, at several times the speed of SHA-256. No two files share it by accident. It is no
 * signature: someone who set out to could make a file of their own count as already loaded.
 */
function hashBlock(block: Buffer): string {
  const cipher = createCipheriv("aes-128-gcm", Buffer.alloc(16), Buffer.alloc(12)).setAAD(block);
  cipher.final();
  return cipher.getAuthTag().toString("hex");
}

/** The blocks that start within a range, so that each block of a split file is hashed by exactly one task. */
export function blocksOf({ start, end }: ByteRange, size: number): ByteRange {
  const roundUp = (offset: number): number => Math.min(size, Math.ceil(offset / BLOCK_BYTES) * BLOCK_BYTES);
  return { start: roundUp(start), end: roundUp(end) };
}

export async function hashBlocks(path: string, range: ByteRange, signal?: AbortSignal): Promise<string[]> {
  const hashes: string[] = [];
  const buffer = Buffer.allocUnsafeSlow(Math.min(BLOCK_BYTES, range.end - range.start));
  const handle = await open(path);
  try {
    for (let at = range.start; at < range.end; at += BLOCK_BYTES) {
      signal?.throwIfAborted();
      const { bytesRead } = await handle.read(buffer, 0, Math.min(BLOCK_BYTES, range.end - at), at);
      hashes.push(hashBlock(buffer.subarray(0, bytesRead)));
    }
  } finally {
    await handle.close();
  }
  return hashes;
}

/** `position` tells the files of one archive apart, since they share its blocks. */
export function digestOf(blocks: readonly string[], position = 0): string {
  return createHash("sha256")
    .update([...blocks, position].join())
    .digest("hex")
    .slice(0, 32);
}
