import { unique } from "../../base/collections.js";
import type { Month } from "../../base/months.js";
import type { HeldPair, HeldTotals } from "./held.js";
import { keyOfPair, type MonthTotals, type Pair } from "./measures.js";
import type { Reconciliation } from "./stored.js";

/** Sets one month of the lake beside BTS's totals. A pair that one side lacks counts as zeros there. */

const byBytes = (a: string, b: string): number => Buffer.compare(Buffer.from(a), Buffer.from(b));

/**
 * The lake's code for each of the totals' carriers that it has. BTS marks a code's earlier owner in its archives, as in
 * `OH (1)` for Comair, while the totals may have the code that was flown.
 */
function matchCarriers(held: readonly HeldPair[], published: ReadonlySet<string>): Map<string, string> {
  const matches = new Map(
    held.filter(({ carrier }) => published.has(carrier)).map(({ carrier }) => [carrier, carrier]),
  );
  for (const { carrier, flownAs } of held) {
    if ([...matches.values()].includes(carrier)) continue;
    const code = [flownAs, carrier.replace(/ \(\d+\)$/, "")].find(
      (each) => each && published.has(each) && !matches.has(each),
    );
    if (code) matches.set(code, carrier);
  }
  return matches;
}

/** `dests` are codes. Without them, every destination of either side is compared. */
export function compare(
  month: Month,
  held: HeldTotals,
  published: MonthTotals,
  dests?: readonly string[],
): Reconciliation {
  const isWanted = ({ dest }: Pair): boolean => dests?.includes(dest) ?? true;
  const codes = matchCarriers(held.pairs, new Set(published.pairs.map(({ carrier }) => carrier)));
  const chosen = new Set(held.pairs.filter(({ isChosen }) => isChosen).map(({ carrier }) => carrier));
  const byKey = (pairs: readonly Pair[]): Map<string, Pair> =>
    new Map(pairs.filter((pair) => chosen.has(pair.carrier) && isWanted(pair)).map((pair) => [keyOfPair(pair), pair]));
  const ours = byKey(held.pairs);
  const theirs = byKey(published.pairs.map((pair) => ({ ...pair, carrier: codes.get(pair.carrier) ?? "" })));
  const pairs = [...new Map([...ours, ...theirs]).values()].sort(
    (a, b) => byBytes(a.carrier, b.carrier) || byBytes(a.dest, b.dest),
  );
  const measures = held.measures.filter((measure) => published.measures.includes(measure));
  const differences = pairs
    .flatMap((pair) =>
      measures.map((measure) => ({
        op_unique_carrier: pair.carrier,
        dest: pair.dest,
        measure,
        lake: ours.get(keyOfPair(pair))?.totals[measure] ?? 0,
        published: theirs.get(keyOfPair(pair))?.totals[measure] ?? 0,
      })),
    )
    .filter(({ lake, published }) => lake !== published);
  const unmatched = published.pairs.filter((pair) => !codes.has(pair.carrier) && isWanted(pair));
  const onlyPublished = unique(unmatched.map(({ carrier }) => carrier)).sort(byBytes);
  return { month, pairs: pairs.length, measures, onlyPublished, differenceCount: differences.length, differences };
}
