import { InputError } from "../../base/errors.js";
import { scratchPath } from "../../base/workspace.js";
import { isS3Url, openObject } from "../../storage/open.js";
import { type ByteRange, StorageError } from "../../storage/storage.js";
import type { StepContext } from "../messages.js";
import { verdictOf } from "../verdict.js";
import type { Source } from "../work.js";
import { fetchBts } from "./bts.js";

/** A source is hashed, converted and perhaps read again at different times, and must be the same bytes at each. */

const changed = (): InputError =>
  new InputError("it changed or vanished while the run was under way. Run again once it is complete.");

/** A source that we may not read is refused, and the others load. */
function refuseIfBarred(error: unknown): never {
  throw error instanceof StorageError ? new InputError(error.message) : error;
}

/** Notes which bytes the run is about, before any are read. */
export async function stampSource(source: Source): Promise<Source> {
  if (source.verdict || source.bts) return source;
  try {
    const { storage, key } = await openObject(source.location);
    const stamp = await storage.stamp(key).catch(refuseIfBarred);
    if (!stamp) throw changed();
    return { ...source, ...stamp };
  } catch (error) {
    return { ...source, verdict: verdictOf(error) };
  }
}

/** Calls `work` with a local file of a source's bytes, or of one range of them. Throws if they are not those stamped. */
export async function withSource<T>(
  context: StepContext,
  source: Source,
  range: ByteRange | undefined,
  work: (path: string) => Promise<T>,
): Promise<T> {
  if (source.bts) return work(await fetchBts(context, source.bts));
  const { storage, key } = await openObject(source.location);
  async function assertUnchanged(): Promise<void> {
    const stamp = await storage.stamp(key).catch(refuseIfBarred);
    if (stamp?.size !== source.size || stamp.version !== source.version) throw changed();
  }
  // The check follows a reading that failed too, since a change is then the real cause.
  if (!range && !isS3Url(source.location)) {
    await assertUnchanged();
    return work(source.location).finally(assertUnchanged);
  }
  const path = scratchPath(context, "input");
  await storage.download(key, path, range, context.signal).catch(refuseIfBarred).finally(assertUnchanged);
  return work(path);
}
