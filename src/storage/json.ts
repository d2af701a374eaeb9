import { LakeError } from "../base/errors.js";
import type { Storage } from "./storage.js";

/** A file of the lake that is missing, or is not as it was written. */
export class DamageError extends LakeError {
  readonly key: string;
  /** Such as "is missing". */
  readonly fault: string;

  constructor(root: string, key: string, fault: string) {
    super(`${root}/${key} ${fault}. \`flightlake repair\` mends the lake, and with --dry-run only says how.`);
    this.key = key;
    this.fault = fault;
  }
}

/** For a `catch` that can carry on without a damaged file. Other errors are thrown on. */
export function asDamage(error: unknown): DamageError {
  if (error instanceof DamageError) return error;
  throw error;
}

export function parseStored<T>(storage: Storage, key: string, text: string): T {
  try {
    return JSON.parse(text) as T;
  } catch {
    throw new DamageError(storage.url, key, "is not JSON");
  }
}

export async function readJson<T>(storage: Storage, key: string): Promise<T | undefined> {
  const body = await storage.read(key);
  return body && parseStored<T>(storage, key, body.toString());
}

export async function requireJson<T>(storage: Storage, key: string): Promise<T> {
  const value = await readJson<T>(storage, key);
  if (value === undefined) throw missingObject(storage.url, key);
  return value;
}

export function writeJson(storage: Storage, key: string, value: unknown): Promise<void> {
  return storage.write(key, JSON.stringify(value));
}

export function missingObject(root: string, key: string): DamageError {
  return new DamageError(root, key, "is missing");
}
