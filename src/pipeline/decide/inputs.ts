import { groupBy, sum, unique } from "../../base/collections.js";
import type { Month } from "../../base/months.js";
import type { LakeState } from "../../lake/journal/state.js";
import type { JobPart } from "../messages.js";
import type { InputFile } from "../reading/input-files.js";
import { jobPartOf } from "../sources/job-parts.js";
import type { Plan, Source } from "../work.js";

/** A run's readable files as the inputs of the upsert, in the order in which they apply. */

/** One file, or all the parts of one job. Its rows never replace each other. */
export interface Input {
  files: InputFile[];
  /** Sorted. None for a lookup. */
  months: Month[];
}

/** A file that its mapper skipped is known from the lake's record of it. */
export function monthsOf({ content, digest }: InputFile, state: LakeState): Month[] {
  return content ? unique(content.staged.map(({ month }) => month)).sort() : (state.inputs[digest]?.months ?? []);
}

export function isLookup({ content, digest }: InputFile, state: LakeState): boolean {
  return content ? content.table !== "flights" : state.lookups?.inputs[digest] !== undefined;
}

export const digestsOf = ({ files }: Input): string[] => files.map(({ digest }) => digest);

export const filesIn = (inputs: readonly Input[]): InputFile[] => inputs.flatMap(({ files }) => files);

export function nameOf({ files }: Input): string {
  return `${files[0]?.name}${files.length > 1 ? " with the other parts of its job" : ""}`;
}

/** The digests of an input's files that have flights in one month. */
export function digestsIn({ files }: Input, month: Month, state: LakeState): string[] {
  return files.filter((file) => monthsOf(file, state).includes(month)).map(({ digest }) => digest);
}

/** Undefined if a mapper skipped one of the files. */
export function rowsIn(inputs: readonly Input[], month: Month): number | undefined {
  const files = filesIn(inputs);
  if (files.some(({ content }) => !content)) return undefined;
  return sum(
    files.flatMap(({ content }) => content?.staged ?? []),
    (file) => (file.month === month ? file.rows : 0),
  );
}

export function byMonth(inputs: readonly Input[]): Map<Month, Input[]> {
  const pairs = inputs.flatMap((input) => input.months.map((month) => ({ month, input })));
  const groups = [...groupBy(pairs, ({ month }) => month)].sort(([a], [b]) => (a < b ? -1 : 1));
  return new Map(groups.map(([month, group]) => [month, group.map(({ input }) => input)]));
}

/** Where a file is among the parts of a job, if it is one. */
function partOf(plan: Plan, { name, source: index }: InputFile): JobPart | undefined {
  const source = plan.sources[index] as Source;
  // What follows the source's name is the file's path in an archive, after a `!`.
  const pathInArchive = name.slice(source.name.length).replaceAll("!", "/");
  if (source.part) return { ...source.part, path: source.part.path + pathInArchive };
  const part = pathInArchive ? jobPartOf(pathInArchive, false) : undefined;
  return part && { ...part, job: `${index}!${part.job}` };
}

/** The files in groups: the parts of each job together, and any other file alone. A job stands where its last part does. */
function groupByJob(plan: Plan, files: readonly InputFile[], state: LakeState): InputFile[][] {
  const groups = new Map<string | InputFile, InputFile[]>();
  for (const file of files) {
    const job = isLookup(file, state) ? undefined : partOf(plan, file)?.job;
    const group = groups.get(job ?? file) ?? [];
    group.push(file);
    // A map keeps its keys in the order in which they were added.
    groups.delete(job ?? file);
    groups.set(job ?? file, group);
  }
  return [...groups.values()];
}

function inputOf(plan: Plan, group: readonly InputFile[], state: LakeState): Input {
  // A part that the run names twice counts once.
  const byPath = groupBy(group, (file) => partOf(plan, file)?.path);
  const files = [...byPath.values()].flatMap((copies) => copies.slice(0, 1));
  return { files, months: unique(files.flatMap((file) => monthsOf(file, state))).sort() };
}

/** Of inputs with the same bytes the last counts, so that `fix original fix` ends on the fix. */
function withoutCopies(inputs: readonly Input[]): Input[] {
  const keys = inputs.map((input) => digestsOf(input).join());
  // Of copies that stand side by side, the first is the one reported as loaded.
  const starts = [...keys.keys()].filter((index) => keys[index] !== keys[index - 1]);
  const lastStart = new Map(starts.map((index) => [keys[index], index]));
  return inputs.filter((_, index) => lastStart.get(keys[index]) === index);
}

export function inputsOf(plan: Plan, readable: readonly InputFile[], state: LakeState): Input[] {
  const inputs = groupByJob(plan, readable, state).map((group) => inputOf(plan, group, state));
  return plan.force ? inputs : withoutCopies(inputs);
}
