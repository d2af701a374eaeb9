import { createHash } from "node:crypto";
import { stat } from "node:fs/promises";
import { sum } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { newMeter } from "../../input/unpack/meter.js";
import { listZip } from "../../input/unpack/zip.js";
import { readRange } from "../../storage/folder.js";
import { BadResponse, WebPage } from "../http.js";
import type { Edition } from "./edition.js";

/** The server sometimes answers 200 with an error page or half a zip. What fails here is never kept. */

export const isWebPage = (head: Uint8Array): boolean => /^\s*</.test(Buffer.from(head).toString());

async function checkIsFile(path: string): Promise<void> {
  const head = await readRange(path, { start: 0, end: 512 });
  if (head.length === 0) throw new BadResponse("the server sent nothing");
  if (isWebPage(head)) throw new WebPage();
}

/** A lookup has no checksum. If the server gave no size, a dropped connection can pass for the end of the file. */
export async function checkLookup(path: string, { size }: Edition): Promise<void> {
  await checkIsFile(path);
  if (size !== undefined) return;
  const end = (await stat(path)).size;
  const lastByte = await readRange(path, { start: end - 1, end });
  if (String(lastByte) !== "\n") throw new BadResponse("the file is cut short in the middle of a line");
}

function blameServer(error: unknown): never {
  throw error instanceof InputError ? new BadResponse("the zip is cut short or corrupt") : error;
}

/** Reads a zip through, so that its checksums show damage, and bytes that were joined from two editions. */
export async function checkZip(path: string, onChunk: (chunk: Buffer) => void = () => {}): Promise<void> {
  await checkIsFile(path);
  const entries = await listZip(path).catch(blameServer);
  // The limits on any input hold here too, so that a decompression bomb is refused unread.
  const limits = newMeter(Number.POSITIVE_INFINITY);
  limits.readInPlace((await stat(path)).size);
  limits.declare({ bytes: sum(entries, ({ size }) => size) });
  try {
    for (const entry of entries) for await (const chunk of entry.open()) onChunk(chunk);
  } catch (error) {
    blameServer(error);
  }
}

/** Checks a zip of one CSV, and gives a hash of that. Undefined if it has a header and no rows. */
export async function hashContents(path: string): Promise<string | undefined> {
  const hash = createHash("sha256");
  let start = "";
  await checkZip(path, (chunk) => {
    hash.update(chunk);
    if (start.length < 65_536) start += chunk.toString("latin1", 0, 65_536);
  });
  return start.trim().includes("\n") ? hash.digest("hex") : undefined;
}
