import { groupBy, sum, unique } from "../../base/collections.js";
import type { Month } from "../../base/months.js";
import { plural, someOf } from "../../base/text.js";
import { heldLookups, heldMonths, type LakeState } from "../../lake/journal/state.js";
import { FLIGHT_COLUMNS } from "../../lake/schema/columns.js";
import type { InputFile } from "../reading/input-files.js";
import type { Plan, ReduceTask } from "../work.js";
import { lastArchiveOf } from "./bts-rules.js";
import { isLookup, monthsOf } from "./inputs.js";

/** `--fill` reads held files again for the columns that `flights` has gained since. This says which, and for which months. */

export interface Filling {
  inputFiles: InputFile[];
  loading: InputFile[];
  reduceTasks: ReduceTask[];
  warnings: string[];
}

const nameIn = (state: LakeState, digest: string): string => state.inputs[digest]?.name ?? digest;

/** Whether `flights` has gained columns since the file was read. */
const isOutdated = (state: LakeState, digest: string): boolean =>
  (state.inputs[digest]?.columns ?? 0) < FLIGHT_COLUMNS.length;

/** The files that may still have rows in a month, oldest first. */
function standingIn(state: LakeState, month: Month): string[] {
  const { sources = [], spentSources = 0 } = state.months[month] ?? {};
  return sources.slice(spentSources);
}

/** The months with rows from a download that is worth reading again. */
export function monthsToFill(state: LakeState, force: boolean): Month[] {
  return heldMonths(state).filter((month) =>
    lastArchiveOf(state, month)?.some(
      (digest) => standingIn(state, month).includes(digest) && (force || isOutdated(state, digest)),
    ),
  );
}

/** Rows name their file, so the rows of two files of one name can be told apart only with the later one at hand. */
function hasAbsentNamesake(state: LakeState, digest: string, given: ReadonlySet<string>): boolean {
  return (state.inputs[digest]?.months ?? []).some((month) => {
    const standing = standingIn(state, month);
    const later = standing.includes(digest) ? standing.slice(standing.indexOf(digest)) : [];
    return later.some((other) => !given.has(other) && nameIn(state, other) === nameIn(state, digest));
  });
}

function whyIgnored(state: LakeState, file: InputFile, given: ReadonlySet<string>): string | undefined {
  if (isLookup(file, state)) return "--fill is for flights. To read a lookup again, load it with --force.";
  if (!state.inputs[file.digest]) return "the lake holds no rows from these bytes, so there are none to fill.";
  if (!hasAbsentNamesake(state, file.digest, given)) return undefined;
  return `other bytes were loaded later as ${nameIn(state, file.digest)} too. Give --fill both files.`;
}

/** The file with only those of its months in which it still stands. */
function narrowed(state: LakeState, file: InputFile): InputFile[] {
  const staged = file.content?.staged.filter(({ month }) => standingIn(state, month).includes(file.digest)) ?? [];
  if (!file.content || staged.length === 0) return [];
  return [{ ...file, content: { ...file.content, staged, rows: sum(staged, ({ rows }) => rows) } }];
}

function fillTask({ runId }: Plan, state: LakeState, month: Month, files: readonly InputFile[]): ReduceTask {
  const order = standingIn(state, month);
  const inOrder = files.toSorted((a, b) => order.indexOf(a.digest) - order.indexOf(b.digest));
  return {
    runId,
    month,
    held: state.months[month],
    replace: false,
    append: false,
    fills: inOrder.map(({ digest }) => nameIn(state, digest)),
    inputs: inOrder.map(({ digest, content }) => ({
      digests: [digest],
      staged: content?.staged.filter((file) => file.month === month) ?? [],
    })),
    btsDigests: lastArchiveOf(state, month),
    lookups: heldLookups(state),
  };
}

function leftWarning(state: LakeState, loading: readonly InputFile[]): string[] {
  const filled = new Set(loading.map(({ digest }) => digest));
  const standing = unique(heldMonths(state).flatMap((month) => standingIn(state, month)));
  const left = standing.filter((digest) => isOutdated(state, digest) && !filled.has(digest));
  if (left.length === 0) return [];
  const names = someOf(unique(left.map((digest) => nameIn(state, digest))), 10);
  return [
    `The rows of ${plural(left.length, "file")} still lack the newer columns: ${names}. ` +
      "If you have the files, run `flightlake run --fill FILE...`. `run --bts MONTH --force` downloads and replaces a month.",
  ];
}

export function decideFilling(plan: Plan, read: readonly InputFile[], state: LakeState): Filling {
  const given = new Set(read.filter(({ verdict }) => !verdict).map(({ digest }) => digest));
  const inputFiles = read.map((file): InputFile => {
    const reason = file.verdict ? undefined : whyIgnored(state, file, given);
    return reason ? { ...file, verdict: { status: "ignored", reason } } : file;
  });
  // Of copies, one is enough.
  const held = [...new Map(inputFiles.filter(({ verdict }) => !verdict).map((file) => [file.digest, file])).values()];
  const due = held.filter(({ digest }) => plan.force || isOutdated(state, digest));
  const dueNames = new Set(due.map(({ digest }) => nameIn(state, digest)));
  const loading = held
    .filter(({ digest }) => dueNames.has(nameIn(state, digest)))
    .flatMap((file) => narrowed(state, file));
  const places = loading.flatMap((file) => monthsOf(file, state).map((month) => ({ month, file })));
  const reduceTasks = [...groupBy(places, ({ month }) => month)]
    .sort(([a], [b]) => a.localeCompare(b))
    .map(([month, own]) =>
      fillTask(
        plan,
        state,
        month,
        own.map(({ file }) => file),
      ),
    );
  return { inputFiles, loading, reduceTasks, warnings: leftWarning(state, loading) };
}
