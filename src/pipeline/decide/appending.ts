import { sum } from "../../base/collections.js";
import type { Month } from "../../base/months.js";
import { someOf } from "../../base/text.js";
import type { InputFile } from "../reading/input-files.js";
import { filesIn, type Input, monthsOf } from "./inputs.js";
import type { RunInputs } from "./selection.js";

/**
 * `--append` replaces nothing, so held bytes that load again would stand twice. That happens when a job gains a part,
 * or when a replace has dropped one of a file's months. Such a file loads only into the months that lack it.
 */
export function withoutHeldMonths({ plan, state, replaced }: RunInputs, loading: readonly Input[]): Input[] {
  if (!plan.append || plan.force) return [...loading];
  const lacks = (month: Month, { digest }: InputFile): boolean =>
    replaced.has(month) || !state.months[month]?.sources.includes(digest);
  return loading.flatMap((input) => {
    const files = input.files.flatMap((file) => {
      const staged = file.content?.staged.filter(({ month }) => lacks(month, file)) ?? [];
      if (!file.content || staged.length === 0) return [];
      return { ...file, content: { ...file.content, staged, rows: sum(staged, ({ rows }) => rows) } };
    });
    const months = new Set(files.flatMap((file) => monthsOf(file, state)));
    return files.length > 0 ? { files, places: new Map([...input.places].filter(([month]) => months.has(month))) } : [];
  });
}

/** A file that has grown has other bytes, so all its rows are appended, beside those of its earlier version. */
export function changedFileWarnings({ plan, state, replaced }: RunInputs, loading: readonly Input[]): string[] {
  if (!plan.append) return [];
  const namesIn = (month: Month): (string | undefined)[] =>
    replaced.has(month) ? [] : (state.months[month]?.sources ?? []).map((digest) => state.inputs[digest]?.name);
  const changed = filesIn(loading).filter(
    (file) => file.name !== "-" && monthsOf(file, state).some((month) => namesIn(month).includes(file.name)),
  );
  if (changed.length === 0) return [];
  const names = someOf(
    changed.map(({ name }) => name),
    5,
  );
  return [
    `${names}: the month already has rows from a file of that name, and --append kept them. ` +
      "If rows now appear twice, load all the month's inputs with --append --replace.",
  ];
}
