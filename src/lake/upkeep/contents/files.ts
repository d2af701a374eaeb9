import type { Database } from "../../../base/database.js";
import { readParquet } from "../../../base/sql.js";
import { asDamage, readJson } from "../../../storage/json.js";
import type { Storage } from "../../../storage/storage.js";
import { BAD_CHECKSUM, checksumOf, checksumOfFile, hasSoundSeal, readSealed } from "../../checksums.js";
import type { StoredFile } from "../../journal/state.js";
import { unreadable } from "../unreadable.js";

/** The checks of a single file. Each gives its fault, such as "is missing", or undefined if there is none. */

export type Fault = string | undefined;

/** DuckDB can answer counts and bounds from a file's footer; a hash makes it decode every page. */
export const EVERY_PAGE = "bit_xor(hash(*COLUMNS(*))) AS pages";

const faultOf = (error: unknown): string => asDamage(error).fault;

export async function checkBytes(storage: Storage, file: StoredFile, size: number | undefined): Promise<Fault> {
  if (size === undefined) return "is missing";
  if (size !== (file.size ?? size)) return `has ${size} bytes and was written with ${file.size}`;
  if (!file.sha256) return undefined;
  return storage
    .localPath(file.key)
    .then(checksumOfFile)
    .then((sha256) => (sha256 === file.sha256 ? undefined : BAD_CHECKSUM), faultOf);
}

/** All that can be told of a file of format 1, which has no checksum. */
export async function checkReadable(db: Database, storage: Storage, key: string): Promise<Fault> {
  if (key.endsWith(".json")) {
    const isFacts = (facts: unknown): boolean => Object.values(facts ?? {}).some(Array.isArray);
    return readJson(storage, key).then((facts) => (isFacts(facts) ? undefined : "has no lookups"), faultOf);
  }
  const path = await storage.localPath(key);
  return db.run(`SELECT ${EVERY_PAGE} FROM ${readParquet([path])}`).then(
    () => undefined,
    (error: unknown) => unreadable(error, key),
  );
}

/** For what is kept under a month's revision. Format 1's summaries, which are no longer read, have no checksum. */
export async function checkSummary(db: Database, storage: Storage, key: string): Promise<Fault> {
  if (key.endsWith("/v1.parquet")) return checkReadable(db, storage, key);
  if (key.endsWith(".json")) return readSealed(storage, key).then(() => undefined, faultOf);
  const bytes = await storage.read(key);
  return !bytes || hasSoundSeal(bytes) ? undefined : BAD_CHECKSUM;
}

/** A download has the start of its checksum in its name. */
export const DOWNLOAD_KEY = /^raw\/bts\/[^/]+\.([0-9a-f]{16})\.\w+$/;

export async function checkDownload(storage: Storage, key: string): Promise<Fault> {
  const bytes = await storage.read(key);
  return !bytes || checksumOf(bytes).startsWith(DOWNLOAD_KEY.exec(key)?.[1] ?? "") ? undefined : BAD_CHECKSUM;
}
