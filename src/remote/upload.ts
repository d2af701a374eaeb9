import { createReadStream } from "node:fs";
import { Upload } from "@aws-sdk/lib-storage";
import { mapLimited } from "../base/collections.js";
import type { InputSummary } from "../lake/journal/entries.js";
import type { NamedLocation } from "../pipeline/messages.js";
import { listSources } from "../pipeline/sources/list.js";
import type { Source } from "../pipeline/work.js";
import { isS3Url } from "../storage/open.js";
import { openBucket } from "../storage/s3-client.js";
import { RAW_FOLDERS } from "./names.js";

/** Makes a run's local inputs available to the stack. */

/** An input that the stack can read, or one whose fate is already clear here. */
export type Prepared = NamedLocation | InputSummary;

export const isSettled = (input: Prepared): input is InputSummary => "status" in input;

const FILES_AT_ONCE = 4;
const PART_BYTES = 8 * 1024 * 1024;

export async function uploadInputs(
  inputs: readonly (string | NamedLocation)[],
  to: { raw: string; runId: string; signal?: AbortSignal | undefined },
  onProgress: (done: number, total: number) => void,
): Promise<Prepared[]> {
  const listed = await mapLimited(inputs, 1, async (input): Promise<Source[]> => {
    const named = typeof input === "string" ? { location: input, name: input } : input;
    // The stack lists an S3 prefix itself, with its own permissions.
    return isS3Url(named.location) ? [{ ...named, size: 0 }] : listSources([input], to.raw);
  });
  const sources = listed.flat();
  const Bucket = to.raw.slice("s3://".length);
  const bucket = await openBucket(Bucket);
  let done = 0;

  async function prepare(source: Source, index: number): Promise<Prepared> {
    const { name, location, size, verdict, mayBeDocument, part } = source;
    if (isS3Url(location)) return { name, location };
    if (verdict) return { input: name, status: verdict.status, reason: verdict.reason };
    const Key = `${RAW_FOLDERS.uploads}${to.runId}/${index}`;
    // `Storage.upload` would take the file over, and this one is the user's.
    await bucket.call(`${to.raw}/${Key}`, (client) => {
      const params = {
        Bucket,
        Key,
        Body: createReadStream(location, { signal: to.signal }),
      };
      return new Upload({ client, params, partSize: Math.max(PART_BYTES, Math.ceil(size / 10_000)) }).done();
    });
    return { name, location: `${to.raw}/${Key}`, mayBeDocument, part };
  }

  onProgress(done, sources.length);
  return mapLimited(sources, FILES_AT_ONCE, async (source, index) => {
    const prepared = await prepare(source, index);
    onProgress(++done, sources.length);
    return prepared;
  });
}
