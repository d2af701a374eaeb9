import { DamageError } from "../../storage/json.js";
import type { Storage } from "../../storage/storage.js";
import { BAD_CHECKSUM, checksumOf, checksumOfFile } from "../checksums.js";
import { MONTHLY_TABLES } from "../schema/columns.js";
import { filesOf, heldFiles, type LakeState, type StoredFile } from "./state.js";

/** Every file that a version of the lake cannot do without. Monthly summaries can be rebuilt, so are left out. */
export function storedFiles(state: LakeState): StoredFile[] {
  return [
    ...MONTHLY_TABLES.flatMap((table) => filesOf(state, table)),
    ...Object.values(state.lookups?.files ?? {}),
    ...heldFiles(state).flatMap(({ rejects }) => rejects),
  ];
}

/** Writes a file, and describes it for the state. */
export async function writeStored(storage: Storage, key: string, bytes: Buffer): Promise<StoredFile> {
  await storage.write(key, bytes);
  return { key, size: bytes.length, sha256: checksumOf(bytes) };
}

/** A local copy of a file whose rows are to be written again. Damage that passed here would get a sound checksum. */
export async function checkedPath(storage: Storage, { key, sha256 }: StoredFile): Promise<string> {
  const path = await storage.localPath(key);
  if (sha256 && sha256 !== (await checksumOfFile(path))) throw new DamageError(storage.url, key, BAD_CHECKSUM);
  return path;
}
