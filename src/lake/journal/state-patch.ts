import { isDeepStrictEqual } from "node:util";
import type { LakeState } from "./state.js";

/** What one commit did to the state. Its journal entry has this, so that `repair` can make a lost state again exactly. */
export interface StatePatch extends Partial<Omit<LakeState, "runs" | "months" | "inputs">> {
  months: Changes<LakeState["months"]>;
  inputs: Changes<LakeState["inputs"]>;
}

/** The keys whose values changed. Null is for one that was dropped. */
type Changes<T> = { [Key in keyof T]: T[Key] | null };

function changesOf<T>(before: Record<string, T>, after: Record<string, T>): Record<string, T | null> {
  const keys = Object.keys({ ...before, ...after }).filter((key) => !isDeepStrictEqual(before[key], after[key]));
  return Object.fromEntries(keys.map((key) => [key, after[key] ?? null]));
}

function withChanges<T>(before: Record<string, T>, changes: Record<string, T | null>): Record<string, T> {
  const all = Object.entries({ ...before, ...changes });
  return Object.fromEntries(all.filter((pair): pair is [string, T] => pair[1] !== null));
}

export function patchOf(before: LakeState, { runs: _, months, inputs, owed = [], ...rest }: LakeState): StatePatch {
  const changed = Object.entries(rest).filter(([field, now]) => !isDeepStrictEqual(before[field as "format"], now));
  return {
    ...Object.fromEntries(changed),
    owed,
    months: changesOf(before.months, months),
    inputs: changesOf(before.inputs, inputs),
  };
}

export function applyPatch(before: LakeState, runId: string, patch: StatePatch): LakeState {
  return {
    ...before,
    ...patch,
    runs: [...before.runs, runId],
    months: withChanges(before.months, patch.months),
    inputs: withChanges(before.inputs, patch.inputs),
  };
}
