import { createReadStream, createWriteStream } from "node:fs";
import {
  access,
  copyFile,
  link,
  mkdir,
  open,
  readdir,
  readFile,
  rename,
  rm,
  rmdir,
  stat,
  writeFile,
} from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { mapLimited, unique } from "../base/collections.js";
import { hasCode } from "../base/errors.js";
import { uniqueName } from "../base/workspace.js";
import { missingObject } from "./json.js";
import { type ByteRange, PARALLEL_REQUESTS, type Storage, StorageError, type StoredObject } from "./storage.js";

/** `Storage` in a folder on this machine. */
export function folderStorage(folder: string): Storage {
  const root = resolve(folder);
  const pathOf = (key: string): string => join(root, key);

  async function list(prefix: string, after = ""): Promise<StoredObject[]> {
    const entries = (await unlessMissing(readdir(pathOf(prefix), { withFileTypes: true }))) ?? [];
    const found = await mapLimited(entries, PARALLEL_REQUESTS, async (entry) => {
      const key = prefix + entry.name;
      if (entry.isDirectory()) return list(`${key}/`, after);
      const info = key > after ? await unlessMissing(stat(pathOf(key))) : undefined;
      return info ? [{ key, size: info.size, modified: info.mtimeMs }] : [];
    });
    return found.flat().sort((a, b) => (a.key < b.key ? -1 : 1));
  }

  async function pruneEmpty(path: string): Promise<void> {
    for (let at = path; at.length > root.length; at = dirname(at)) {
      try {
        await rmdir(at);
      } catch {
        return;
      }
    }
  }

  async function localPath(key: string): Promise<string> {
    await access(pathOf(key)).catch((error: unknown) => {
      throw hasCode(error, "ENOENT") ? missingObject(root, key) : error;
    });
    return pathOf(key);
  }

  function explainRefusal(error: unknown): never {
    if (hasCode(error, "EROFS"))
      throw new StorageError(`${root} is on a read-only file system. Mount it for writing, or choose another --lake.`);
    if (!hasCode(error, "EACCES")) throw error;
    const { path = root } = error as NodeJS.ErrnoException;
    throw new StorageError(`This user has no permission for ${path}. Grant it, or choose another --lake.`);
  }

  const place = (key: string, fill: (draft: string) => Promise<void>, publish?: typeof link): Promise<void> =>
    placeFile(pathOf(key), fill, publish).catch(explainRefusal);

  return {
    url: root,
    list,
    read: (key, range) => unlessMissing(range ? readRange(pathOf(key), range) : readFile(pathOf(key))),
    size: async (key) => (await unlessMissing(stat(pathOf(key))))?.size,
    async stamp(key) {
      const info = await unlessMissing(stat(pathOf(key), { bigint: true }));
      // `cp -p` and `rsync` put the time of modification back. Nothing can put back the time of change.
      return info && { size: Number(info.size), version: `${info.mtimeNs}-${info.ctimeNs}` };
    },
    write: (key, body) => place(key, (draft) => writeFile(draft, body)),
    async create(key, body) {
      try {
        // Unlike rename, link fails if the name is taken.
        await place(key, (draft) => writeFile(draft, body), link);
        return true;
      } catch (error) {
        if (hasCode(error, "EEXIST")) return false;
        if (!lacksHardLinks(error)) throw error;
        throw new StorageError(
          `${root} is on a file system without hard links, which commits need. Choose another --lake.`,
        );
      }
    },
    async remove(keys) {
      await mapLimited(keys, PARALLEL_REQUESTS, (key) => rm(pathOf(key), { force: true })).catch(explainRefusal);
      for (const parent of unique(keys.map((key) => dirname(pathOf(key))))) await pruneEmpty(parent);
    },
    async copy(from, to) {
      const source = await localPath(from);
      await place(to, (draft) => linkOrCopy(source, draft));
    },
    async upload(key, path) {
      await place(key, (draft) => linkOrCopy(path, draft));
      await rm(path);
    },
    async download(key, path, { start, end } = { start: 0, end: Number.POSITIVE_INFINITY }, signal = undefined) {
      const source = await localPath(key);
      if (end <= start) return writeFile(path, "");
      const chunks = createReadStream(source, { highWaterMark: 1 << 20, start, end: end - 1 });
      await pipeline(chunks, createWriteStream(path), { signal });
    },
    localPath,
  };
}

/** Fills a hidden draft, flushes it to disk, and only then gives it its name. */
export async function placeFile(
  path: string,
  fill: (draft: string) => Promise<void>,
  publish: (draft: string, path: string) => Promise<void> = rename,
): Promise<void> {
  const draft = join(dirname(path), `.${basename(path)}.${uniqueName()}.tmp`);
  try {
    for (let triesLeft = 5; ; triesLeft--) {
      try {
        await makeFolder(dirname(path));
        await fill(draft);
        break;
      } catch (error) {
        // Another process may prune the folder while it is still empty.
        if (!hasCode(error, "ENOENT") || triesLeft === 0) throw error;
      }
    }
    const handle = await open(draft, "r+");
    await handle.datasync().finally(() => handle.close());
    await publish(draft, path);
  } finally {
    await unlessMissing(rm(draft, { force: true }));
  }
}

/** As `mkdir` with `recursive`, which reports a read-only or a full disk as ENOENT. */
async function makeFolder(path: string): Promise<void> {
  try {
    await mkdir(path);
  } catch (error) {
    if (hasCode(error, "EEXIST")) return;
    if (!hasCode(error, "ENOENT") || dirname(path) === path) throw error;
    await makeFolder(dirname(path));
    await mkdir(path).catch((again: unknown) => {
      if (!hasCode(again, "EEXIST")) throw again;
    });
  }
}

/** Whether a key is that of a draft of `placeFile`. */
export const isDraft = (key: string): boolean => /(^|\/)\.[^/]+\.[0-9a-f]{12}\.tmp$/.test(key);

function lacksHardLinks(error: unknown): boolean {
  return hasCode(error, "EPERM", "ENOTSUP", "ENOSYS") && (error as NodeJS.ErrnoException).syscall === "link";
}

function linkOrCopy(from: string, to: string): Promise<void> {
  return link(from, to).catch(() => copyFile(from, to));
}

export async function readRange(path: string, { start, end }: ByteRange): Promise<Buffer> {
  const handle = await open(path);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(end - start), 0, end - start, start);
    return buffer.subarray(0, bytesRead);
  } finally {
    await handle.close();
  }
}

async function unlessMissing<T>(attempt: Promise<T>): Promise<T | undefined> {
  try {
    return await attempt;
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR")) return undefined;
    throw error;
  }
}
