import { unique } from "../../base/collections.js";
import type { Month } from "../../base/months.js";
import { someOf } from "../../base/text.js";
import { isHeld, type LakeState } from "../../lake/journal/state.js";
import type { Plan } from "../work.js";
import { byMonth, digestsIn, digestsOf, type Input, nameOf } from "./inputs.js";
import { isAlreadyReplaced } from "./replacing.js";

/** Which of a run's flight inputs load. The others are `unchanged`. */

/** A run's flight inputs, the lake that they meet, and the months that they replace. */
export interface RunInputs {
  plan: Plan;
  state: LakeState;
  inputs: readonly Input[];
  replaced: ReadonlySet<Month>;
}

/**
 * Say the lake loaded A and then B, and a run names B and then A. If the two have a flight in common, A must load again
 * for the run's order to hold. A is then `later`, and `earlier` has B and any new input that the run names before A.
 */
export interface Contest {
  month: Month;
  earlier: Input[];
  later: Input;
}

export const isHeldInput = (state: LakeState, input: Input): boolean =>
  digestsOf(input).every((digest) => isHeld(state, digest));

/**
 * Finds where the run's order differs from the order in which rows reach the lake. `positionOf` gives an input's place
 * in the lake's order, and one that is `loading` comes after all of those.
 */
export function outOfOrder(
  inputs: readonly Input[],
  loading: ReadonlySet<Input>,
  positionOf: (input: Input) => number,
): Omit<Contest, "month">[] {
  const before: { input: Input; position: number }[] = [];
  // Keeping the highest position spares a search for each of thousands of inputs that are in order.
  let highest = -1;
  return inputs.flatMap((later) => {
    const own = positionOf(later);
    const earlier = highest > own ? before.filter(({ position }) => position > own).map(({ input }) => input) : [];
    const position = loading.has(later) ? Number.POSITIVE_INFINITY : own;
    before.push({ input: later, position });
    highest = Math.max(highest, position);
    return earlier.length > 0 ? [{ earlier, later }] : [];
  });
}

export function contestsOf({ plan, state, inputs, replaced }: RunInputs, loading: ReadonlySet<Input>): Contest[] {
  if (plan.append || plan.force) return [];
  return [...byMonth(inputs)].flatMap(([month, own]) => {
    const held = state.months[month];
    if (!held || replaced.has(month)) return [];
    const positions = new Map(held.sources.map((digest, index) => [digest, index]));
    const positionOf = (input: Input): number =>
      Math.max(...digestsOf(input).map((digest) => positions.get(digest) ?? -1));
    // An input that was appended has replaced nothing.
    const mayReplace = (input: Input): boolean =>
      loading.has(input) || digestsIn(input, month, state).some((digest) => !held.manners?.[digest]?.appended);
    return outOfOrder(own, loading, positionOf)
      .map(({ earlier, later }) => ({ month, earlier: earlier.filter(mayReplace), later }))
      .filter(({ earlier, later }) => earlier.length > 0 && isHeldInput(state, later));
  });
}

/** The new inputs, all those of a month that a replace changes, and the held ones that the run's order needs. */
export async function selectLoading(
  run: RunInputs,
  overlaps: (contest: Contest) => Promise<boolean>,
): Promise<Input[]> {
  const { plan, state, inputs, replaced } = run;
  const loading = new Set(inputs.filter((input) => plan.force || !isHeldInput(state, input)));
  const replacedMonths = [...byMonth(inputs)].filter(([month]) => replaced.has(month));
  // An input loads into all its months, and may make further inputs load there. So repeat until none is added.
  for (let before = -1; before < loading.size; ) {
    before = loading.size;
    for (const [month, own] of replacedMonths) {
      if (own.some((input) => loading.has(input)) || !isAlreadyReplaced(plan, state, month, own))
        for (const input of own) loading.add(input);
    }
    for (const contest of contestsOf(run, loading))
      if (!loading.has(contest.later) && (await overlaps(contest))) loading.add(contest.later);
  }
  return inputs.filter((input) => loading.has(input));
}

/** Loading bytes again can undo corrections that were loaded since. This names them. */
export function reloadWarnings({ plan, state, inputs, replaced }: RunInputs, loading: readonly Input[]): string[] {
  if (plan.force || plan.append) return [];
  const inRun = new Set(inputs.flatMap(digestsOf));
  return loading.flatMap((input) => {
    const own = new Set(digestsOf(input));
    const since = [...input.places.keys()].flatMap((month) => {
      const sources = replaced.has(month) ? [] : (state.months[month]?.sources ?? []);
      const position = sources.findIndex((digest) => own.has(digest));
      return position < 0 ? [] : sources.slice(position).filter((digest) => !inRun.has(digest));
    });
    return reloadWarning(
      nameOf(input),
      since.map((digest) => state.inputs[digest]?.name ?? digest),
    );
  });
}

export function reloadWarning(name: string, loadedSince: readonly string[]): string[] {
  if (loadedSince.length === 0) return [];
  return [
    `${name} had to load again, and so now wins over ${someOf(unique(loadedSince), 5)}, loaded since. ` +
      "To keep corrections on top, name them last in the same run.",
  ];
}
