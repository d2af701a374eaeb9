import { createWriteStream } from "node:fs";
import { mkdir, realpath, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { FlightlakeError, messageOf, UsageError } from "../../base/errors.js";
import { quote } from "../../base/text.js";

/** The file that `--out` names. It appears whole or not at all, so a failure leaves an earlier one as it was. */

/** An address such as `s3://bucket/key` would otherwise make a folder named `s3:`. */
export function checkIsLocal(out: string): void {
  if (/^[a-z][a-z0-9]+:\/\//i.test(out)) throw new UsageError(`--out takes a file on this machine, not ${quote(out)}.`);
}

/** `draft` is written first, and then takes the place of `path`. A device or a pipe is its own draft. */
export async function placesOf(out: string): Promise<{ path: string; draft: string }> {
  const found = await stat(out).catch(() => undefined);
  if (found?.isDirectory()) throw new FlightlakeError(`${out} is a folder. Give --out the name of a file.`);
  if (found && !found.isFile()) return { path: out, draft: out };
  const path = found ? await realpath(out) : resolve(out);
  return { path, draft: join(dirname(path), `.${basename(path)}.${process.pid}.tmp`) };
}

export async function writeWhole<T>(out: string, fill: (draft: string) => Promise<T>): Promise<T> {
  const { path, draft } = await placesOf(out);
  if (draft === path) return fill(path);
  try {
    await mkdir(dirname(path), { recursive: true });
    // An empty draft first, so that an unwritable place is named before any work is done.
    await writeTexts(draft, []);
  } catch (error) {
    throw new FlightlakeError(`${out} cannot be written (${messageOf(error)}). Give --out a file that you can write.`);
  }
  try {
    const result = await fill(draft);
    await rename(draft, path);
    return result;
  } finally {
    await rm(draft, { force: true });
  }
}

export function writeTexts(path: string, texts: AsyncIterable<string> | Iterable<string>): Promise<void> {
  return pipeline(texts, createWriteStream(path));
}
