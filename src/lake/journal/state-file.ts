import { DamageError, missingObject } from "../../storage/json.js";
import type { Storage } from "../../storage/storage.js";
import { readSealed, sealJson } from "../checksums.js";
import { assertNotNewer } from "./format.js";
import { fromFormatOne } from "./migration.js";
import type { LakeState } from "./state.js";

/** Reads and writes a state. One of format 1 is read into today's form, so that no reader has to know the difference. */

const IN_EVERY_FORMAT = ["runs", "versions", "months", "inputs", "named", "expired"] as const;

/** Undefined if there is no such object. */
export async function findState(storage: Storage, key: string): Promise<LakeState | undefined> {
  const state = await readSealed<LakeState>(storage, key);
  if (!state) return undefined;
  assertNotNewer(storage, state.format ?? 1);
  if (!IN_EVERY_FORMAT.every((field) => state[field] && typeof state[field] === "object")) {
    throw new DamageError(storage.url, key, "is not a state");
  }
  return state.format === undefined ? fromFormatOne(state) : state;
}

export async function readStateAt(storage: Storage, key: string): Promise<LakeState> {
  const state = await findState(storage, key);
  if (!state) throw missingObject(storage.url, key);
  return state;
}

export function writeState(storage: Storage, key: string, state: LakeState): Promise<void> {
  return storage.write(key, sealJson(state));
}
