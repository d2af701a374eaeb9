import { createReadStream, createWriteStream } from "node:fs";
import { stat } from "node:fs/promises";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import {
  DeleteObjectsCommand,
  GetObjectCommand,
  HeadObjectCommand,
  PutObjectCommand,
  paginateListObjectsV2,
  type S3Client,
} from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import { objectCache, userCacheFolder } from "./cache.js";
import { missingObject } from "./json.js";
import { isCut, openBucket, statusOf } from "./s3-client.js";
import { copyObject } from "./s3-copy.js";
import { type ByteRange, type Storage, StorageError, type StorageOptions, type StoredObject } from "./storage.js";

/** `Storage` under a prefix of an S3 bucket. */

const PART_BYTES = 16 * 1024 * 1024;
const MOST_PARTS = 10_000;
const KEYS_PER_DELETE = 1000;
const MOST_TRIES = 6;

/** So that a browser shows the report instead of saving it. */
const typeOf = (key: string): string | undefined => (key.endsWith(".html") ? "text/html; charset=utf-8" : undefined);

/** The SDK retries a request up to its response's headers. This is for what it leaves to us. */
async function retrying<T>(isTemporary: (error: unknown) => boolean, attempt: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await attempt();
    } catch (error) {
      if (!isTemporary(error) || tries === MOST_TRIES) throw error;
    }
    await sleep(Math.random() * 50 * 2 ** tries);
  }
}

/** An error with `$metadata` is the SDK's own, which it has already retried. */
const isBodyCut = (error: unknown): boolean => isCut(error) && !("$metadata" in (error as Error));
const isNoSuchKey = (error: unknown): boolean => statusOf(error) === 404 && (error as Error).name !== "NoSuchBucket";

/** `folder` has no slash at either end, and is empty for the whole bucket. */
export async function s3Storage(Bucket: string, folder: string, options: StorageOptions): Promise<Storage> {
  const prefix = folder && `${folder}/`;
  const url = `s3://${Bucket}${folder && `/${folder}`}`;
  const bucket = await openBucket(Bucket, options.idleMs);
  const cache = objectCache(options.cache ?? userCacheFolder(), `${bucket.endpoint}\0${url}`);
  const at = (key: string): { Bucket: string; Key: string } => ({ Bucket, Key: prefix + key });
  const call = <T>(key: string, work: (client: S3Client) => Promise<T>): Promise<T> =>
    bucket.call(`${url}/${key}`, work);

  /** Undefined if there is no such object. `consume` is called afresh if the body is cut. */
  function get<T>(key: string, range: ByteRange | undefined, consume: (body: Readable) => Promise<T>) {
    const Range = range && `bytes=${range.start}-${range.end - 1}`;
    return call(key, async (client): Promise<T | undefined> => {
      try {
        // HTTP cannot ask for an empty range, so this only checks that the object exists.
        if (range && range.end <= range.start) {
          await client.send(new HeadObjectCommand(at(key)));
          return await consume(Readable.from([]));
        }
        return await retrying(isBodyCut, async () =>
          consume((await client.send(new GetObjectCommand({ ...at(key), Range }))).Body as Readable),
        );
      } catch (error) {
        // The range starts past the end.
        if (statusOf(error) === 416) return consume(Readable.from([]));
        if (isNoSuchKey(error)) return undefined;
        throw error;
      }
    });
  }

  const download: Storage["download"] = async (key, path, range, signal) => {
    const saved = await get(key, range, (body) => pipeline(body, createWriteStream(path), { signal }).then(() => true));
    if (!saved) throw missingObject(url, key);
  };

  const stamp: Storage["stamp"] = (key) =>
    call(key, (client) =>
      client.send(new HeadObjectCommand(at(key))).then(
        ({ ContentLength = 0, ETag = "" }) => ({ size: ContentLength, version: ETag }),
        (error: unknown) => (isNoSuchKey(error) ? undefined : Promise.reject(error)),
      ),
    );

  const put = (client: S3Client, key: string, Body: string | Buffer, IfNoneMatch?: "*"): Promise<unknown> =>
    client.send(new PutObjectCommand({ ...at(key), Body, ContentType: typeOf(key), IfNoneMatch }));

  return {
    url,
    download,
    read: (key, range) => get(key, range, buffer),
    localPath: (key) => cache.fetch(key, (path) => download(key, path)),
    stamp,
    size: async (key) => (await stamp(key))?.size,
    write: (key, body) => call(key, async (client) => void (await put(client, key, body))),
    create: (key, body) =>
      call(key, (client) =>
        // 409 says that another write to the key was under way, and that one may yet fail. Only 412 says it is taken.
        retrying(
          (error) => statusOf(error) === 409,
          () => put(client, key, body, "*"),
        ).then(
          () => true,
          (error: unknown) => (statusOf(error) === 412 ? false : Promise.reject(error)),
        ),
      ),
    list: (within, after) =>
      call(within, async (client) => {
        const objects: StoredObject[] = [];
        const request = { Bucket, Prefix: prefix + within, StartAfter: after ? prefix + after : undefined };
        // XML cannot carry every character that a key can have.
        for await (const page of paginateListObjectsV2({ client }, { ...request, EncodingType: "url" })) {
          for (const { Key = "", Size = 0, LastModified } of page.Contents ?? []) {
            const key = page.EncodingType ? decodeURIComponent(Key.replaceAll("+", " ")) : Key;
            // The console makes an empty object to stand for a folder.
            if (!key.endsWith("/"))
              objects.push({ key: key.slice(prefix.length), size: Size, modified: Number(LastModified) });
          }
        }
        return objects;
      }),
    async remove(keys) {
      for (let start = 0; start < keys.length; start += KEYS_PER_DELETE) {
        const Objects = keys.slice(start, start + KEYS_PER_DELETE).map((key) => ({ Key: prefix + key }));
        const { Errors: [failure] = [] } = await call(keys[start] ?? "", (client) =>
          client.send(new DeleteObjectsCommand({ Bucket, Delete: { Objects, Quiet: true } })),
        );
        if (failure)
          throw new StorageError(`s3://${Bucket}/${failure.Key} could not be deleted: ${failure.Message}. Run again.`);
      }
      await cache.remove(keys);
    },
    async copy(from, to) {
      await call(to, (client) =>
        copyObject(client, Bucket, prefix + from, prefix + to).catch((error: unknown) => {
          throw isNoSuchKey(error) ? missingObject(url, from) : error;
        }),
      );
      await cache.copy(from, to);
    },
    async upload(key, path) {
      const partSize = Math.max(PART_BYTES, Math.ceil((await stat(path)).size / MOST_PARTS));
      await call(key, (client) => {
        const params = {
          ...at(key),
          Body: createReadStream(path, { highWaterMark: 1 << 20 }),
          ContentType: typeOf(key),
        };
        return new Upload({ client, params, partSize }).done().finally(() => params.Body.destroy());
      });
      await cache.adopt(key, path);
    },
  };
}
