import type { AddFile, Column, ColumnType, FileStats } from "./actions.js";

type Bounds = Record<"min" | "max", string | boolean>;

const WIDEST: Partial<Record<ColumnType, Bounds>> = {
  string: { min: "", max: "\u{10FFFF}" },
  boolean: { min: false, max: true },
};

/** Whether a bound holds for any file, and so says nothing of this one. */
export function isWidest(bound: unknown): boolean {
  return Object.values(WIDEST).some(({ min, max }) => bound === min || bound === max);
}

/**
 * Gives the widest bounds to the columns that have values and no bounds. The protocol lets a bound be left out,
 * but delta-rs then tells PyArrow that no row of the file can match a filter on that column.
 */
export function withAllBounds(stats: FileStats, columns: readonly Column[]): FileStats {
  const [minValues, maxValues] = [{ ...stats.minValues }, { ...stats.maxValues }];
  for (const { name, type } of columns) {
    const widest = WIDEST[type];
    if (!widest || stats.nullCount[name] === stats.numRecords) continue;
    minValues[name] ??= widest.min;
    maxValues[name] ??= widest.max;
  }
  return markWidened({ ...stats, minValues, maxValues });
}

/** Without this mark, an engine may answer min() and max() from the bounds. */
function markWidened(stats: FileStats): FileStats {
  const isWidened = [stats.minValues, stats.maxValues].flatMap((bounds) => Object.values(bounds ?? {})).some(isWidest);
  return isWidened ? { ...stats, tightBounds: false } : stats;
}

/** For a file that is added again. An earlier commit may have left the mark out. */
export function withMarkedBounds(file: AddFile): AddFile {
  return file.stats ? { ...file, stats: JSON.stringify(markWidened(JSON.parse(file.stats))) } : file;
}
