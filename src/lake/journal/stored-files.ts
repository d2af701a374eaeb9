import type { Storage } from "../../storage/storage.js";
import { checksumOf } from "../checksums.js";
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
