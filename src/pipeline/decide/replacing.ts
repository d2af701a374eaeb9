import { groupBy, sum } from "../../base/collections.js";
import { describeMonths, type Month } from "../../base/months.js";
import { plural, thousands } from "../../base/text.js";
import { filesOf, holdsOnly, type LakeState } from "../../lake/journal/state.js";
import type { InputFile } from "../reading/input-files.js";
import type { Plan } from "../work.js";
import { isArchiveOf } from "./bts-rules.js";
import { byMonth, digestsIn, filesIn, type Input, rowsIn } from "./inputs.js";

/** Which months a run replaces. Two guards keep `--replace` from emptying a month by accident. */

export interface Replacing {
  months: Set<Month>;
  /** Why other months are upserted instead. */
  warnings: string[];
}

/** A month's rows are strays if they are under this share of the run's largest month, and fewer than it holds. */
const STRAY_SHARE = 0.01;

/** Whether replacing the month with these inputs would leave it as it is. */
export function isAlreadyReplaced(plan: Plan, state: LakeState, month: Month, inputs: readonly Input[]): boolean {
  const digests = inputs.map((input) => digestsIn(input, month, state));
  return holdsOnly(state, month, digests, plan.append);
}

export function chooseReplaced(
  plan: Plan,
  inputs: readonly Input[],
  refused: readonly InputFile[],
  state: LakeState,
): Replacing {
  const heldRows = (month: Month): number => sum(filesOf(state, "flights", [month]), ({ rows }) => rows);
  // A mapper skips a file only when its months hold nothing else, so the lake has the count.
  const months = [...byMonth(inputs)].map(([month, own]) => ({
    month,
    own,
    rows: rowsIn(own, month) ?? heldRows(month),
  }));
  const largest = Math.max(...months.map(({ rows }) => rows));
  // BTS's archive is the whole of its own month and no part of any other.
  const asksToReplace = (file: InputFile): boolean => file.replace && !plan.sources[file.source]?.bts;

  const outcomeOf = ({ month, own, rows }: (typeof months)[number]): "replace" | "upsert" | "refusal" | "strays" => {
    const files = filesIn(own);
    if (files.some((file) => isArchiveOf(plan, file, month))) return "replace";
    if (!files.some(asksToReplace)) return "upsert";
    // Nothing can be lost here, so no guard applies.
    if (!state.months[month] || isAlreadyReplaced(plan, state, month, own)) return "replace";
    if (refused.length > 0) return "refusal";
    return rows < largest * STRAY_SHARE && rows < heldRows(month) ? "strays" : "replace";
  };
  const outcomes = groupBy(months, outcomeOf);
  const monthsWith = (outcome: "replace" | "refusal"): Month[] =>
    (outcomes.get(outcome) ?? []).map(({ month }) => month);

  const warnings = (outcomes.get("strays") ?? []).map(
    ({ month, own, rows }) =>
      `${month} was upserted and not replaced: the run has only ${plural(rows, "row")} of it (in ${filesIn(own)[0]?.name}) and ` +
      `the lake ${thousands(heldRows(month))}, so the dates may be slips. To replace it, load its rows by themselves with --replace.`,
  );
  const spared = monthsWith("refusal");
  if (spared.length > 0) {
    warnings.push(
      `${describeMonths(spared)} ${spared.length > 1 ? "were" : "was"} upserted and not replaced, because ${refused[0]?.name} ` +
        `was ${refused[0]?.verdict?.status} and may hold more of the same flights. Correct it and run again with --replace.`,
    );
  }
  return { months: new Set(monthsWith("replace")), warnings };
}
