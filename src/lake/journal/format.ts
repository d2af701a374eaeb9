import { LakeError } from "../../base/errors.js";
import { DamageError, readJson, writeJson } from "../../storage/json.js";
import type { Storage } from "../../storage/storage.js";
import { FORMAT_KEY } from "../keys.js";

/** The lake format's number, by which a flightlake knows to keep away from a lake that is newer than it. */

export const LAKE_FORMAT = 2;

export function assertNotNewer(storage: Storage, format: number): void {
  if (format <= LAKE_FORMAT) return;
  throw new LakeError(
    `${storage.url} has lake format ${format}, which is newer than this flightlake's ${LAKE_FORMAT}. ` +
      "Nothing was changed. Upgrade flightlake.",
  );
}

/** Every earlier format is read. A place with no lake has no format file. */
export async function checkFormat(storage: Storage): Promise<void> {
  const file = await readJson<{ format?: number } | null>(storage, FORMAT_KEY);
  if (file === undefined) return;
  const format = file?.format ?? 0;
  if (!Number.isInteger(format) || format < 1) throw new DamageError(storage.url, FORMAT_KEY, "names no format");
  assertNotNewer(storage, format);
}

export function writeFormat(storage: Storage): Promise<void> {
  return writeJson(storage, FORMAT_KEY, { format: LAKE_FORMAT });
}
