import { holdsOnly, isHeld, type LakeState } from "../../lake/journal/state.js";
import type { Storage } from "../../storage/storage.js";
import { type MapTask, workKeys } from "../work.js";

/**
 * Lets a mapper skip bytes that the lake holds, without reading the lake's state. It is a hash table of digests in one
 * object, of which a mapper reads one bucket. Skipping only saves work: what loads is decided later, against the lake
 * as it then is. So a digest that overflows its bucket is just left out.
 */

const DIGESTS_PER_BUCKET = 16;
const BUCKET_BYTES = 1024;

/** Follows the digest of an input that `--replace` would not load again either. */
const EVEN_IF_REPLACING = "!";

const bucketOf = (digest: string, buckets: number): number => Number.parseInt(digest.slice(0, 8), 16) % buckets;

/** Gives the number of buckets. */
export async function writeHeld(lake: Storage, runId: string, state: LakeState): Promise<number> {
  const digests = Object.keys({ ...state.inputs, ...state.lookups?.inputs }).filter((digest) => isHeld(state, digest));
  const buckets: string[] = Array(Math.ceil(digests.length / DIGESTS_PER_BUCKET)).fill("");
  for (const digest of digests) {
    const isAlone = (state.inputs[digest]?.months ?? []).every((month) => holdsOnly(state, month, [[digest]]));
    buckets[bucketOf(digest, buckets.length)] += digest + (isAlone ? EVEN_IF_REPLACING : " ");
  }
  const table = buckets.map((bucket) => bucket.slice(0, BUCKET_BYTES).padEnd(BUCKET_BYTES)).join("");
  if (table) await lake.write(workKeys.held(runId), table);
  return buckets.length;
}

export async function wasHeld(
  lake: Storage,
  { runId, heldBuckets, source }: MapTask,
  digest: string,
): Promise<boolean> {
  if (heldBuckets === 0) return false;
  const start = bucketOf(digest, heldBuckets) * BUCKET_BYTES;
  const bucket = await lake.read(workKeys.held(runId), { start, end: start + BUCKET_BYTES });
  return bucket?.includes(source.replace ? digest + EVEN_IF_REPLACING : digest) ?? false;
}
