import { createHash } from "node:crypto";
import { appendFile, mkdir, writeFile } from "node:fs/promises";
import { dirname, join, posix } from "node:path";
import { hasCode } from "../../base/errors.js";
import { uniqueName } from "../../base/workspace.js";
import { isS3Url } from "../../storage/open.js";
import type { ByteRange, Storage } from "../../storage/storage.js";
import type { Edition } from "./edition.js";

/**
 * The bytes of one edition that have arrived so far. Each object holds a stretch of them and is named after its start.
 * Stretches may overlap, as when two runs fetch the same file.
 */
export interface PartialFile {
  /** What has not arrived. */
  gaps(): Promise<ByteRange[]>;
  /** Keeps the chunks from `start` on, those before a failure too. */
  save(start: number, chunks: AsyncIterable<Uint8Array>): Promise<void>;
  /** Writes the whole file. False if some bytes are gone, as when another run has finished it meanwhile. */
  assemble(path: string): Promise<boolean>;
  discard(): Promise<void>;
}

/** An S3 object cannot grow, so bytes are held until there are this many or they are this old. A kill loses no more. */
export const HOLD = { bytes: 4 * 1024 * 1024, ms: 30_000 };

type KeyAt = (start: number) => string;

async function saveInObjects(storage: Storage, keyAt: KeyAt, start: number, chunks: AsyncIterable<Uint8Array>) {
  let held = { start, chunks: [] as Uint8Array[], bytes: 0, since: Date.now() };
  async function flush(): Promise<void> {
    const full = held;
    held = { start: full.start + full.bytes, chunks: [], bytes: 0, since: Date.now() };
    if (full.bytes > 0) await storage.write(keyAt(full.start), Buffer.concat(full.chunks));
  }
  try {
    for await (const chunk of chunks) {
      held.chunks.push(chunk);
      held.bytes += chunk.length;
      if (held.bytes >= HOLD.bytes || Date.now() - held.since >= HOLD.ms) await flush();
    }
  } finally {
    await flush();
  }
}

/** Each chunk goes straight to the file, so what has been written outlasts a killed process. */
async function saveInFolder(storage: Storage, keyAt: KeyAt, start: number, chunks: AsyncIterable<Uint8Array>) {
  const path = join(storage.url, keyAt(start));
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, chunks);
  } catch (error) {
    // Another run has removed the folder while it was empty. The caller sees that nothing was read, and asks again.
    if (!hasCode(error, "ENOENT")) throw error;
  }
}

export function partialFile(storage: Storage, parent: string, edition: Edition & { size: number }): PartialFile {
  const { size, etag, lastModified } = edition;
  const name = createHash("sha256").update([size, etag, lastModified].join()).digest("hex").slice(0, 16);
  const folder = `${parent}${name}/`;
  const keyAt: KeyAt = (start) => `${folder}${start}-${uniqueName()}`;

  async function stretches(): Promise<(ByteRange & { key: string })[]> {
    return (await storage.list(folder))
      .map(({ key, size: length }) => {
        const start = Number.parseInt(posix.basename(key), 10);
        return { key, start, end: start + length };
      })
      .filter(({ end }) => end <= size)
      .sort((a, b) => a.start - b.start);
  }

  return {
    async gaps() {
      const gaps: ByteRange[] = [];
      let reached = 0;
      for (const { start, end } of [...(await stretches()), { start: size, end: size }]) {
        if (start > reached) gaps.push({ start: reached, end: start });
        reached = Math.max(reached, end);
      }
      return gaps;
    },
    save: (start, chunks) => (isS3Url(storage.url) ? saveInObjects : saveInFolder)(storage, keyAt, start, chunks),
    async assemble(path) {
      await writeFile(path, "");
      let reached = 0;
      for (const { key, start, end } of await stretches()) {
        if (end <= reached) continue;
        const bytes = start <= reached && (await storage.read(key, { start: reached - start, end: end - start }));
        if (!bytes) return false;
        await appendFile(path, bytes);
        reached += bytes.length;
      }
      return reached === size;
    },
    discard: async () => storage.remove((await storage.list(folder)).map(({ key }) => key)),
  };
}
