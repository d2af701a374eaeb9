import { isDeepStrictEqual } from "node:util";
import { mapLimited } from "../../base/collections.js";
import { LakeError } from "../../base/errors.js";
import type { Month } from "../../base/months.js";
import { plural, thousands } from "../../base/text.js";
import { readSealed, sealJson } from "../../lake/checksums.js";
import type { Lake } from "../../lake/journal/open.js";
import { heldMonths } from "../../lake/journal/state.js";
import { summaryFolder } from "../../lake/keys.js";
import { PARALLEL_REQUESTS } from "../../storage/storage.js";

/** A month's reconciliation is kept beside its monthly summary, under its revision, so it goes when its flights change. */

export interface Difference {
  op_unique_carrier: string;
  dest: string;
  measure: string;
  lake: number;
  published: number;
}

/** One month of the lake beside BTS's published totals. */
export interface Reconciliation {
  month: Month;
  /** How many pairs of a carrier and a destination were compared, and in which measures. */
  pairs: number;
  measures: string[];
  /** Carriers that the totals have and the lake does not. They are not compared. */
  onlyPublished: string[];
  differenceCount: number;
  /** A stored reconciliation has only the first few. */
  differences: Difference[];
}

export const EQUAL = "equal to BTS's published totals";

const MOST_STORED = 20;
const MOST_NAMED = 3;

function keyOf({ state }: Lake, month: Month): string | undefined {
  const revision = state.months[month]?.revision;
  return revision && `${summaryFolder(revision)}reconciliation.json`;
}

/** False if the lake had just this already. */
export async function storeReconciliation(lake: Lake, found: Reconciliation): Promise<boolean> {
  const key = keyOf(lake, found.month);
  const stored = { ...found, differences: found.differences.slice(0, MOST_STORED) };
  if (!key || isDeepStrictEqual(await readReconciliations(lake, [found.month]), [stored])) return false;
  await lake.storage.write(key, sealJson(stored));
  return true;
}

/** In month order. A month is left out if it has not been reconciled since its flights last changed. */
export async function readReconciliations(
  lake: Lake,
  months: readonly Month[] = heldMonths(lake.state),
): Promise<Reconciliation[]> {
  const found = await mapLimited(months, PARALLEL_REQUESTS, async (month) => {
    const key = keyOf(lake, month);
    if (!key) return undefined;
    return readSealed<Reconciliation>(lake.storage, key).catch((error: unknown) => {
      // A damaged one is as good as none: the month can be reconciled again.
      if (error instanceof LakeError) return undefined;
      throw error;
    });
  });
  return found.filter((each) => each !== undefined);
}

/** Either `EQUAL`, or what differs. */
export function describeReconciliation({ differenceCount, differences }: Reconciliation): string {
  if (differenceCount === 0) return EQUAL;
  const named = differences
    .slice(0, MOST_NAMED)
    .map(
      ({ op_unique_carrier, dest, measure, lake, published }) =>
        `${op_unique_carrier} to ${dest} has ${measure} ${thousands(lake)} against ${thousands(published)}`,
    );
  const count = `${plural(differenceCount, "difference")} from BTS's published totals`;
  return `${count}${differenceCount > named.length ? ", such as" : ""}: ${named.join("; ")}`;
}
