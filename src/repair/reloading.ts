import { groupBy, unique } from "../base/collections.js";
import { describeMonths, type Month } from "../base/months.js";
import { someOf } from "../base/text.js";
import type { LakeState, MonthState } from "../lake/journal/state.js";
import { isRecovered } from "../lake/upkeep/mending.js";

/** Says how to load a month's lost inputs again. One may have rows of other months too, where it must not win. */

const MOST_NAMES = 20;

/** The inputs, and all that came after one of them in some month, in an order that every month agrees with. */
function withLater(state: LakeState, digests: readonly string[]): string[] {
  const next = groupBy(
    Object.values(state.months).flatMap(({ sources }) =>
      sources.slice(1).map((later, index) => ({ earlier: sources[index], later })),
    ),
    ({ earlier }) => earlier,
  );
  const seen = new Set<string>();
  const order: string[] = [];
  function visit(digest: string): void {
    if (seen.has(digest)) return;
    seen.add(digest);
    for (const { later } of next.get(digest) ?? []) visit(later);
    order.unshift(digest);
  }
  for (const digest of digests.toReversed()) visit(digest);
  return order.filter((digest) => !isRecovered(digest));
}

const standingIn = ({ sources, spentSources }: MonthState): string[] => sources.slice(spentSources);

/** `state` is the one before the repair. With `hasRowsLeft`, the month still has some rows of the `lost` inputs. */
export function howToReload(state: LakeState, month: Month, lost: readonly string[], hasRowsLeft: boolean): string {
  const monthsOf = (digest: string): Month[] => state.inputs[digest]?.months ?? [];
  const isAppended = (digest: string): boolean =>
    monthsOf(digest).some((each) => state.months[each]?.manners?.[digest]?.appended);
  // Appended again, the rows that are left would count twice. So the month starts afresh from its first input.
  const first = hasRowsLeft && lost.some(isAppended) ? standingIn(state.months[month] as MonthState)[0] : undefined;
  const replacesOthers = (digest: string): boolean =>
    isRecovered(digest) ||
    monthsOf(digest).some((each) => state.months[each] && standingIn(state.months[each])[0] !== digest);
  if (first && replacesOthers(first))
    return "Appended again, its rows would count twice, so load all the inputs into a new lake.";

  const inputs = withLater(state, first ? [first] : lost);
  if (inputs.length === 0) return "Load the month's inputs again with --replace.";
  const runs: { flags: string; names: string[] }[] = [];
  for (const digest of inputs) {
    const append = isAppended(digest) ? " --append" : "";
    // Only within one run does the order make an input load that the lake still holds.
    const force = !append && runs.some(({ flags }) => flags !== "") ? " --force" : "";
    const flags = (digest === first ? " --replace" : force) + append;
    if (runs.at(-1)?.flags !== flags) runs.push({ flags, names: [] });
    runs.at(-1)?.names.push(state.inputs[digest]?.name ?? digest);
  }
  const steps = runs.map(({ flags, names }) => {
    const order = names.length > 1 ? " in one run, in this order" : "";
    return `${someOf(names, MOST_NAMES)}${order}${flags && ` with${flags}`}`;
  });
  const dropped = inputs.flatMap((digest) =>
    monthsOf(digest).filter((each) => !state.months[each]?.sources.includes(digest)),
  );
  const caution = `That brings back rows of ${describeMonths(unique(dropped).sort())} that were dropped since, so replace those months again afterwards.`;
  return `Load again: ${steps.join("; then ")}.${dropped.length > 0 ? ` ${caution}` : ""}`;
}
