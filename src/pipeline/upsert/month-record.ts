import { type MonthState, mannersOf } from "../../lake/journal/state.js";
import type { ReduceTask } from "../work.js";
import type { Merged } from "./merge.js";
import { LAKE_RANK } from "./month-rows.js";

/** The month's record of the files applied to it, from which later runs tell what is `unchanged`. */
export function recordAfter(
  { held, replace, append, inputs }: ReduceTask,
  { files }: Merged,
): Pick<MonthState, "sources" | "spentSources" | "manners"> {
  // An input is spent when later ones have replaced all its rows.
  const isSpent = (rank: number): boolean => files.every((file) => file.rank !== rank || file.lost === file.rows);
  const before = replace ? undefined : held;
  const earlier = (before?.sources ?? []).map((digest, index) => ({
    digest,
    manner: before?.manners?.[digest] ?? {},
    spent: index < (before?.spentSources ?? 0) || isSpent(LAKE_RANK),
  }));
  const standing = new Set(earlier.filter(({ spent }) => !spent).map(({ digest }) => digest));
  const manners = mannersOf(
    inputs.map(({ digests }) => digests),
    append,
  );
  const ranks = new Map(inputs.flatMap(({ digests }, index) => digests.map((digest) => [digest, index + 1])));
  const all = [
    ...earlier.filter(({ digest }) => !manners.has(digest)),
    ...[...manners].map(([digest, manner]) => ({
      digest,
      manner: standing.has(digest) ? { ...manner, repeated: true as const } : manner,
      spent: isSpent(ranks.get(digest) ?? 0),
    })),
  ];
  const unusual = all.filter(({ manner }) => Object.keys(manner).length > 0);
  return {
    sources: all.map(({ digest }) => digest),
    spentSources: all.findIndex(({ spent }) => !spent),
    ...(unusual.length > 0 && { manners: Object.fromEntries(unusual.map(({ digest, manner }) => [digest, manner])) }),
  };
}
