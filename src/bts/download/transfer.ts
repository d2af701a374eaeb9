import { writeFile } from "node:fs/promises";
import type { Connections } from "../connections.js";
import { BadResponse, type Reply, type RequestOptions } from "../http.js";
import { type FileMeter, inUnits } from "../meter.js";
import type { BtsFile } from "../site.js";
import { editionOf } from "./edition.js";
import type { RawFolder } from "./raw-folder.js";

/** The download of one file. Its caller holds one of the connections for it. */
export interface Transfer extends RequestOptions {
  file: BtsFile;
  /** A scratch file to download to. */
  path: string;
  raw: RawFolder;
  connections: Connections;
  meter: FileMeter;
}

/** A month is about 30 MB. This only stops a response that never ends from filling the disk. */
export const MOST_BYTES = 2e9;

/** As in `1.2 MB of 27 MB at 30 KB/s`. */
export function describeTry({ done, size, startedAt }: FileMeter): string {
  const rate = (1000 * done) / Math.max(1, Date.now() - startedAt);
  return `${inUnits(done)}${size ? ` of ${inUnits(size)}` : ""} at ${inUnits(rate)}/s`;
}

export const NO_RESUMING =
  "BTS's speed is the cause: it offers no ranges of this file, so each try starts from the first byte";

/** Saves a reply that holds a whole file, which cannot be resumed. */
export async function saveWhole({ path, meter }: Pick<Transfer, "path" | "meter">, reply: Reply): Promise<void> {
  meter.begin({ size: editionOf(reply).size, done: 0, canResume: false });
  async function* counted(): AsyncIterable<Uint8Array> {
    try {
      for await (const chunk of reply.body) {
        meter.add(chunk.length);
        if (meter.done > MOST_BYTES) break;
        yield chunk;
      }
    } catch (error) {
      if (!(error instanceof BadResponse) || meter.done === 0) throw error;
      throw new BadResponse(`${error.message}, after ${describeTry(meter)}. ${NO_RESUMING}`);
    }
  }
  await writeFile(path, counted());
  if (meter.done > MOST_BYTES)
    throw new BadResponse(`it is over ${inUnits(MOST_BYTES)}`, { waitMs: Number.POSITIVE_INFINITY });
}
