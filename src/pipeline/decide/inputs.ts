import { groupBy, sum, unique } from "../../base/collections.js";
import type { Month } from "../../base/months.js";
import { flagTexts } from "../../input/detect/given/flags.js";
import type { LakeState } from "../../lake/journal/state.js";
import type { InputFile } from "../reading/input-files.js";
import type { Plan } from "../work.js";

/** A run's readable files as the inputs of the upsert, in the order in which they apply. */

/** One file, or all the parts of one job. Its rows never replace each other. */
export interface Input {
  files: InputFile[];
  /** By month: the position in the run of its last file with flights in that month. Empty for a lookup. */
  places: Map<Month, number>;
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

/** Each month's inputs, in the order in which they apply there. */
export function byMonth(inputs: readonly Input[]): Map<Month, Input[]> {
  const entries = inputs.flatMap((input) => [...input.places].map(([month, place]) => ({ month, place, input })));
  entries.sort((a, b) => a.month.localeCompare(b.month) || a.place - b.place);
  const groups = [...groupBy(entries, ({ month }) => month)];
  return new Map(groups.map(([month, group]) => [month, group.map(({ input }) => input)]));
}

/** The parts of each job together, and any other file alone. */
function groupByJob(files: readonly InputFile[], state: LakeState): Input[] {
  const inputs = new Map<string | InputFile, Input>();
  const seenParts = new Set<string>();
  for (const [place, file] of files.entries()) {
    const part = isLookup(file, state) ? undefined : file.part;
    const key = part?.job ?? file;
    const input: Input = inputs.get(key) ?? { files: [], places: new Map() };
    // A part that the run names twice counts once, where it stands last.
    if (!part || !seenParts.has(part.job + part.path)) input.files.push(file);
    if (part) seenParts.add(part.job + part.path);
    for (const month of monthsOf(file, state)) input.places.set(month, place);
    // A map keeps its keys in the order in which they were added, so this puts a job where its last part stands.
    inputs.delete(key);
    inputs.set(key, input);
  }
  return [...inputs.values()];
}

/** A job applies to a month all at once, so an input named between two of its parts comes before them both. */
export function splitJobWarnings(inputs: readonly Input[], files: readonly InputFile[], state: LakeState): string[] {
  const placeOf = new Map(files.map((file, place) => [file, place]));
  const warnings = [...byMonth(inputs)].flatMap(([month, own]) =>
    own.flatMap((input, index) => {
      const before = own[index - 1];
      const first = input.files.find((file) => monthsOf(file, state).includes(month)) as InputFile;
      if (!before || (before.places.get(month) ?? 0) < (placeOf.get(first) ?? 0)) return [];
      return `${nameOf(input)} wins over ${nameOf(before)}, which is named between those parts. To correct a job, name the correction last.`;
    }),
  );
  return unique(warnings);
}

/** One file of several may have no use for a flag. If none has, it is likely to be misspelt. */
export function unusedFlagWarnings({ sources }: Plan, files: readonly InputFile[]): string[] {
  const flags = sources.find((source) => source.flags)?.flags;
  const read = files.filter(({ labels, verdict }) => labels?.length || !verdict);
  if (!flags || read.length === 0) return [];
  const used = new Set(read.flatMap(({ labels }) => labels ?? []));
  return flagTexts(flags)
    .filter((flag) => !used.has(flag))
    .map((flag) => {
      const why = flag.startsWith("--map") ? "has a column of that name" : "lacks that column or needs it for its date";
      return `${flag} changed nothing, since no file that was read ${why}.`;
    });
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
  const inputs = groupByJob(readable, state);
  return plan.force ? inputs : withoutCopies(inputs);
}
