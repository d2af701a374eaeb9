import { basename, dirname } from "node:path";
import { UsageError } from "../base/errors.js";
import { quote } from "../base/text.js";
import { folderStorage } from "./folder.js";
import type { Storage, StorageOptions } from "./storage.js";

export type { StorageOptions };

export function isS3Url(location: string): boolean {
  return location.startsWith("s3://");
}

function splitS3Url(url: string): { bucket: string; key: string } {
  const [, bucket, key = ""] = /^s3:\/\/([\w.-]+)(?:\/(.*))?$/s.exec(url) ?? [];
  if (!bucket) throw new UsageError(`${quote(url)} does not name a bucket. Write s3://BUCKET/PREFIX.`);
  return { bucket, key };
}

export async function openStorage(location: string, options: StorageOptions = {}): Promise<Storage> {
  if (!isS3Url(location)) {
    if (!/^[a-z][a-z\d]+:\/\//i.test(location)) return folderStorage(location);
    throw new UsageError(`${quote(location)} is neither a folder nor an s3:// address.`);
  }
  const { bucket, key } = splitS3Url(location);
  const { s3Storage } = await import("./s3.js");
  return s3Storage(bucket, key.replace(/^\/+|\/+$/g, ""), options);
}

/** One object, or an S3 prefix, as a key in the storage around it. */
export async function openObject(location: string): Promise<{ storage: Storage; key: string }> {
  if (!isS3Url(location)) return { storage: folderStorage(dirname(location)), key: basename(location) };
  const { bucket, key } = splitS3Url(location);
  return { storage: await openStorage(`s3://${bucket}`), key };
}

export function defaultLake(): string {
  return process.env.FLIGHTLAKE_LAKE || "lake";
}
