import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { DamageError, missingObject, parseStored } from "../storage/json.js";
import type { Storage } from "../storage/storage.js";

/**
 * Every file of a lake has a checksum: its SHA-256, in hex. The state has those of the files that it lists. A file that
 * no state lists is *sealed*: it has its own checksum inside.
 */

export function checksumOf(bytes: string | Buffer): string {
  return createHash("sha256").update(bytes).digest("hex");
}

export async function checksumOfFile(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 })) hash.update(chunk);
  return hash.digest("hex");
}

export const BAD_CHECKSUM = "does not match its checksum";

/** Stands in a sealed file's checksum while that is worked out. */
const BLANK = "0".repeat(64);

/** The checksum of a file whose own checksum is at `at`. */
function sealOf(bytes: Buffer, at: number): string {
  const [before, after] = [bytes.subarray(0, at), bytes.subarray(at + BLANK.length)];
  return createHash("sha256").update(before).update(BLANK).update(after).digest("hex");
}

function isSealedAt(bytes: Buffer, at: number): boolean {
  return bytes.toString("latin1", at, at + BLANK.length) === sealOf(bytes, at);
}

const JSON_SEAL_AT = '{"sha256":"'.length;

/** A state or a journal entry as JSON, with its checksum as the first field. */
export function sealJson(value: object): Buffer {
  const bytes = Buffer.from(JSON.stringify({ sha256: BLANK, ...value }));
  bytes.write(sealOf(bytes, JSON_SEAL_AT), JSON_SEAL_AT);
  return bytes;
}

/** Undefined if there is no such object. Format 1 sealed nothing, so its files are taken as they are. */
export async function readSealed<T>(storage: Storage, key: string): Promise<T | undefined> {
  const bytes = await storage.read(key);
  if (!bytes) return undefined;
  const { sha256, ...value } = { ...parseStored<Record<string, unknown>>(storage, key, bytes.toString()) };
  // Either field shows a sealed file, so damage to the name of one does not pass it off as format 1's.
  const isSealed = sha256 !== undefined || value.format !== undefined;
  if (isSealed && !isSealedAt(bytes, JSON_SEAL_AT)) throw new DamageError(storage.url, key, BAD_CHECKSUM);
  return value as T;
}

export async function requireSealed<T>(storage: Storage, key: string): Promise<T> {
  const value = await readSealed<T>(storage, key);
  if (value === undefined) throw missingObject(storage.url, key);
  return value;
}

const PARQUET_SEAL = "sha256:";

/** The option of DuckDB's COPY that leaves room in a Parquet file's footer for `sealParquet`. */
export const SEAL_OPTION = `KV_METADATA {flightlake: '${PARQUET_SEAL}${BLANK}'}`;

/** The footer's own metadata comes after all that holds users' values, so the last match is the seal. */
const parquetSealAt = (bytes: Buffer): number => bytes.lastIndexOf(PARQUET_SEAL) + PARQUET_SEAL.length;

export async function sealParquet(path: string): Promise<void> {
  const bytes = await readFile(path);
  const at = parquetSealAt(bytes);
  bytes.write(sealOf(bytes, at), at);
  await writeFile(path, bytes);
}

/** Whether a Parquet file is as `sealParquet` left it. */
export function hasSoundSeal(bytes: Buffer): boolean {
  return isSealedAt(bytes, parquetSealAt(bytes));
}
