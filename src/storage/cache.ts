import { createHash } from "node:crypto";
import { rm, utimes } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import { sum } from "../base/collections.js";
import { folderStorage, placeFile } from "./folder.js";

/** Local copies of objects that never change. Any number of processes may share the folder. */
export interface ObjectCache {
  /** The path of the copy, which `download` makes if there is none. */
  fetch(key: string, download: (path: string) => Promise<void>): Promise<string>;
  /** Takes over a local file. */
  adopt(key: string, path: string): Promise<void>;
  copy(from: string, to: string): Promise<void>;
  remove(keys: readonly string[]): Promise<void>;
}

/** Room for every flight since 1987. */
const MOST_BYTES = 10e9;
/** A copy used this recently may be part of a running query, so it stays even if the cache is over its size. */
const IN_USE_MS = 3600 * 1000;
const OBJECTS = "objects/";

export function userCacheFolder(): string {
  const usual = process.platform === "darwin" ? join(homedir(), "Library", "Caches") : join(homedir(), ".cache");
  return join(process.env.XDG_CACHE_HOME || process.env.LOCALAPPDATA || usual, "flightlake");
}

/** `origin` names the store, so that the same key in two stores has two copies. */
export function objectCache(folder: string, origin: string, mostBytes = MOST_BYTES): ObjectCache {
  const copies = folderStorage(folder);
  // A hash, so that no key can name a path.
  const nameOf = (key: string): string =>
    OBJECTS + createHash("sha256").update(`${origin}\0${key}`).digest("hex").slice(0, 40);
  const fetching = new Map<string, Promise<string>>();
  // Trimming lists the whole cache, so it is done at the first addition and then after each tenth of its size.
  let addedSinceTrim = Number.POSITIVE_INFINITY;

  async function trimAfterAdding(name: string): Promise<void> {
    const size = (await copies.size(name)) ?? 0;
    addedSinceTrim += size;
    if (addedSinceTrim < mostBytes / 10) return;
    addedSinceTrim = 0;
    const oldestFirst = (await copies.list(OBJECTS)).sort((a, b) => a.modified - b.modified);
    let excess = sum(oldestFirst, (copy) => copy.size) - mostBytes;
    for (const copy of oldestFirst) {
      if (excess <= 0 || Date.now() - copy.modified < IN_USE_MS) return;
      await copies.remove([copy.key]);
      excess -= copy.size;
    }
  }

  async function fetchOnce(name: string, download: (path: string) => Promise<void>): Promise<string> {
    const path = join(copies.url, name);
    try {
      await utimes(path, new Date(), new Date());
    } catch {
      await placeFile(path, download);
      await trimAfterAdding(name);
    }
    return path;
  }

  // Only `fetch` may fail. The others just save a later download, so their errors are ignored.
  return {
    fetch(key, download) {
      const path = fetching.get(key) ?? fetchOnce(nameOf(key), download).finally(() => fetching.delete(key));
      fetching.set(key, path);
      return path;
    },
    adopt: (key, path) =>
      copies
        .upload(nameOf(key), path)
        .then(() => trimAfterAdding(nameOf(key)))
        .catch(() => rm(path, { force: true })),
    copy: (from, to) => copies.copy(nameOf(from), nameOf(to)).catch(() => {}),
    remove: (keys) => copies.remove(keys.map(nameOf)).catch(() => {}),
  };
}
