import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { posix } from "node:path";
import { LakeError } from "../../base/errors.js";
import { readJson, writeJson } from "../../storage/json.js";
import { isS3Url } from "../../storage/open.js";
import type { Storage, StoredObject } from "../../storage/storage.js";
import { shareConnections } from "../connections.js";
import type { BtsFile } from "../site.js";
import type { Edition } from "./edition.js";
import { DOWNLOAD_FOLDERS } from "./folders.js";

/** Keeps each download, and notes which edition it was, so that it need not be fetched again. */

/** A download on this machine, whole and checked. */
export interface Fetched {
  path: string;
  edition: Edition;
  /** A hash of what is in a zip that was made on request, whose own bytes differ each time. */
  contents?: string | undefined;
}

export interface Kept extends Omit<Fetched, "path"> {
  key: string;
  /** Set when there is no note of its edition, as for files that an earlier release kept. */
  savedAt?: number;
}

export interface RawFolder {
  storage: Storage;
  /** The folder of a file's unfinished downloads. */
  partialFolder(file: BtsFile): string;
  /** The copy that was last kept, unless it is lost or damaged. */
  find(file: BtsFile): Promise<Kept | undefined>;
  /** Takes over a download, and gives its key. */
  keep(file: BtsFile, fetched: Fetched): Promise<string>;
}

const HASH_LENGTH = 16;

async function hashOf(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 })) hash.update(chunk);
  return hash.digest("hex").slice(0, HASH_LENGTH);
}

/** `root` is empty or ends in a slash. */
export function rawFolder(storage: Storage, root: string): RawFolder {
  const files = root + DOWNLOAD_FOLDERS.files;
  const noteKey = ({ fileName }: BtsFile): string => `${root}${DOWNLOAD_FOLDERS.editions}${fileName}.json`;
  const partialFolder = ({ fileName }: BtsFile): string => `${root}${DOWNLOAD_FOLDERS.partial}${fileName}/`;
  // An upload to S3 holds its file in memory, and the download function has room for few.
  const uploads = shareConnections(1);
  let listing: Promise<StoredObject[]> | undefined;

  /** Named after its bytes, so every edition is kept and a repeat adds nothing. */
  function keyOf({ fileName }: BtsFile, hash: string): string {
    const { name, ext } = posix.parse(fileName);
    return `${files}${name}.${hash}${ext}`;
  }

  async function isSound(file: BtsFile, { key, edition }: Kept): Promise<boolean> {
    if (edition?.size === undefined || (await storage.size(key)) !== edition.size) return false;
    // S3 checks its own objects, but a disk does not.
    return isS3Url(storage.url) || key === keyOf(file, await hashOf(await storage.localPath(key)));
  }

  const readNote = (file: BtsFile): Promise<Kept | undefined> =>
    readJson<Kept>(storage, noteKey(file)).catch((error: unknown) => {
      if (error instanceof LakeError) return undefined;
      throw error;
    });

  async function newestWithoutNote(file: BtsFile): Promise<Kept | undefined> {
    listing ??= storage.list(files);
    const [newest] = (await listing)
      .filter(({ key }) => key === keyOf(file, key.split(".").at(-2) ?? ""))
      .sort((a, b) => b.modified - a.modified);
    return newest && { key: newest.key, edition: { size: newest.size }, savedAt: newest.modified };
  }

  async function find(file: BtsFile): Promise<Kept | undefined> {
    const kept = (await readNote(file)) ?? (await newestWithoutNote(file));
    return kept && (await isSound(file, kept)) ? kept : undefined;
  }

  async function keep(file: BtsFile, { path, edition, contents }: Fetched): Promise<string> {
    const earlier = contents === undefined ? undefined : await find(file);
    if (earlier && earlier.contents === contents) return earlier.key;
    const { size } = await stat(path);
    const { etag, lastModified } = edition;
    const kept: Kept = { key: keyOf(file, await hashOf(path)), edition: { size, etag, lastModified }, contents };
    if (!(await isSound(file, kept))) await uploads.use(() => storage.upload(kept.key, path));
    await writeJson(storage, noteKey(file), kept);
    await storage.remove((await storage.list(partialFolder(file))).map(({ key }) => key));
    return kept.key;
  }

  return { storage, partialFolder, find, keep };
}
