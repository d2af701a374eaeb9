import { createHash } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { InputError } from "../base/errors.js";
import { addMonths, type Month } from "../base/months.js";
import { listZip } from "../input/unpack/zip.js";
import { readRange } from "../storage/folder.js";
import { BadResponse, get, type RequestOptions } from "./http.js";
import { currentMonth } from "./months.js";
import { type BtsFile, FIRST_MONTH, monthFile } from "./site.js";

/** A month is about 30 MB. This only stops a response that never ends from filling the disk. */
const MOST_BYTES = 2e9;
const TRY_LATER = "Run again later, or download the file yourself and load it.";

export async function findLatestMonth(options: RequestOptions): Promise<Month> {
  const newest = addMonths(currentMonth(), -1);
  for (let month = newest; month >= FIRST_MONTH; month = addMonths(month, -1)) {
    // The status says enough, so the body is never read.
    const isPublished = await get(monthFile(month).url, async () => true, options).catch((error: unknown) => {
      throw error instanceof BadResponse ? new BadResponse(`${error.message} ${TRY_LATER}`) : error;
    });
    if (isPublished) return month;
  }
  throw new Error(`There is no month at all beside ${monthFile(newest).url}. Check $FLIGHTLAKE_BTS_URL.`);
}

/** The server sometimes answers 200 with an error page or half a zip. */
async function checkDownload({ month }: BtsFile, path: string): Promise<void> {
  const head = (await readRange(path, { start: 0, end: 512 })).toString();
  if (head === "") throw new BadResponse("the server sent nothing");
  if (/^\s*</.test(head)) throw new BadResponse("the server sent a web page in place of the file");
  // A lookup is plain CSV, and only a month is a zip.
  if (!month) return;
  await listZip(path).catch((error: unknown) => {
    throw error instanceof InputError ? new BadResponse("the zip is cut short or corrupt") : error;
  });
}

/** Saves a file and gives its SHA-256, or undefined if BTS does not have it. */
export async function download(file: BtsFile, path: string, options: RequestOptions): Promise<string | undefined> {
  async function save(body: AsyncIterable<Uint8Array>): Promise<string> {
    const hash = createHash("sha256");
    async function* hashed(): AsyncIterable<Uint8Array> {
      let bytes = 0;
      for await (const chunk of body) {
        bytes += chunk.length;
        if (bytes > MOST_BYTES) throw new BadResponse(`it is over ${MOST_BYTES / 1e9} GB`, Number.POSITIVE_INFINITY);
        hash.update(chunk);
        yield chunk;
      }
    }
    await writeFile(path, hashed());
    await checkDownload(file, path);
    return hash.digest("hex");
  }
  return get(file.url, save, options).catch((error: unknown) => {
    throw error instanceof BadResponse ? new InputError(`${error.message} ${TRY_LATER}`) : error;
  });
}
