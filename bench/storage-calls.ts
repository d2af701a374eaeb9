import { stat } from "node:fs/promises";
import type { Storage } from "../src/storage/storage.js";

/** A record of what a run asks of the lake. */

/** One call. On S3 that is one request, but for a listing past 1,000 keys, a multipart upload or a cached file. */
export interface Call {
  kind: "get" | "head" | "put" | "copy" | "list" | "delete";
  key: string;
  /** For a listing, the length of its keys. */
  bytes: number;
}

export function recording(storage: Storage, calls: Call[]): Storage {
  async function note<T>(
    kind: Call["kind"],
    key: string,
    call: Promise<T>,
    bytesOf: (result: T) => number | Promise<number> = () => 0,
  ): Promise<T> {
    const result = await call;
    calls.push({ kind, key, bytes: await bytesOf(result) });
    return result;
  }
  const sizeOf = async (path: string): Promise<number> => (await stat(path)).size;
  return {
    url: storage.url,
    read: (key, range) => note("get", key, storage.read(key, range), (body) => body?.length ?? 0),
    localPath: (key) => note("get", key, storage.localPath(key), sizeOf),
    download: (key, path, ...rest) => note("get", key, storage.download(key, path, ...rest), () => sizeOf(path)),
    size: (key) => note("head", key, storage.size(key)),
    stamp: (key) => note("head", key, storage.stamp(key)),
    write: (key, body) => note("put", key, storage.write(key, body), () => Buffer.byteLength(body)),
    create: (key, body) => note("put", key, storage.create(key, body), () => Buffer.byteLength(body)),
    upload: (key, path) => sizeOf(path).then((size) => note("put", key, storage.upload(key, path), () => size)),
    copy: (from, to) => note("copy", from, storage.copy(from, to)),
    list: (folder, after) =>
      note("list", folder, storage.list(folder, after), (objects) => objects.map(({ key }) => key).join("").length),
    remove: (keys) => note("delete", keys[0] ?? "", storage.remove(keys)),
  };
}

/** The calls that read a data file which the lake held before the run. */
export function readsOfHeldData(calls: readonly Call[], held: ReadonlySet<string>): Call[] {
  return calls.filter(({ key }) => held.has(key) && key.includes("/year="));
}
