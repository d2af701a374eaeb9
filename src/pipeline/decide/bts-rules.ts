import { unique } from "../../base/collections.js";
import { describeMonths, type Month } from "../../base/months.js";
import { someOf } from "../../base/text.js";
import type { BtsFile } from "../../bts/site.js";
import type { LakeState } from "../../lake/journal/state.js";
import type { InputFile } from "../reading/input-files.js";
import { btsName } from "../sources/bts.js";
import type { Plan } from "../work.js";

/** How BTS's own files differ from other inputs: what they replace, when they are passed over, and what is owed. */

const btsFileOf = (plan: Plan, { source }: InputFile): BtsFile | undefined => plan.sources[source]?.bts;

export const isArchiveOf = (plan: Plan, file: InputFile, month: Month): boolean =>
  btsFileOf(plan, file)?.month === month;

/** The digests of the archive that last replaced a month. In a lake that did not record them, its name tells. */
export function lastArchiveOf(state: LakeState, month: Month): string[] | undefined {
  const held = state.months[month];
  const named = held?.sources.filter((digest) => state.inputs[digest]?.name.split("!")[0] === btsName(month)) ?? [];
  return held?.btsDigests ?? (named.length > 0 ? named : undefined);
}

/** Whether `--bts due` passes over this file, so that what users have done to its month since then stays. */
export function isUnrevised(plan: Plan, file: InputFile, state: LakeState): boolean {
  const month = btsFileOf(plan, file)?.month;
  if (!month || !plan.keepsCorrections) return false;
  // With no archive on record, the user may have loaded these very bytes as a file.
  return (lastArchiveOf(state, month) ?? state.months[month]?.sources ?? []).includes(file.digest);
}

/** Names the inputs whose rows go when BTS's archive replaces a month. `staying` are the digests that the run loads. */
export function droppedWarning(state: LakeState, month: Month, staying: readonly string[]): string[] {
  const { sources = [], spentSources = 0 } = state.months[month] ?? {};
  const own = [...staying, ...(lastArchiveOf(state, month) ?? [])];
  const dropped = sources.slice(spentSources).filter((digest) => !own.includes(digest));
  if (dropped.length === 0) return [];
  const names = someOf(unique(dropped.map((digest) => state.inputs[digest]?.name ?? digest)), 10);
  return [`${btsName(month)} replaced its month, which dropped the rows of ${names}. Load again any that still apply.`];
}

export function isFailedLookup(plan: Plan, file: InputFile): boolean {
  const download = btsFileOf(plan, file);
  return download !== undefined && !download.month && file.verdict !== undefined;
}

/** Flights are worth loading without their names, so a lookup that failed does not fail the run. */
export function excuseLookups(plan: Plan, inputFiles: readonly InputFile[]): InputFile[] {
  return inputFiles.map((file) =>
    file.verdict && isFailedLookup(plan, file) ? { ...file, verdict: { ...file.verdict, status: "ignored" } } : file,
  );
}

export function btsWarnings(plan: Plan, inputFiles: readonly InputFile[]): string[] {
  return inputFiles.flatMap((file) => {
    if (isFailedLookup(plan, file))
      return `${file.name} was not loaded, so some names may be missing or old. The next --bts run tries again.`;
    const own = btsFileOf(plan, file)?.month;
    const others = unique(file.content?.staged.map(({ month }) => month) ?? []).filter((month) => month !== own);
    if (!own || file.verdict || others.length === 0) return [];
    return `${file.name} also has flights of ${describeMonths(others.sort())}, which were added without replacing.`;
  });
}

/** The months that `due` would pass over, because a later one is held, although BTS failed to deliver them. */
export function owedMonths(plan: Plan, { owed = [] }: LakeState, months: LakeState["months"]): Month[] {
  const lastHeld = Object.keys(months).sort().at(-1) ?? "";
  return unique([...owed, ...plan.sources.flatMap(({ bts }) => bts?.month ?? [])])
    .filter((month) => !months[month] && month < lastHeld)
    .sort();
}
