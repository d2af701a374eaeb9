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

/** Undefined if there are none, or they are damaged. */
export function parseStats(text = ""): FileStats | undefined {
  try {
    const stats = JSON.parse(text) as FileStats;
    return Number.isInteger(stats.numRecords) ? stats : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Brings a file's statistics up to date. They count the nulls of every column that the table had when it was written,
 * so the others are null throughout. Unless delta-rs is told that, PyArrow's `is_null` passes over the file.
 */
export function withCurrentStats(file: AddFile, columns: readonly Column[]): AddFile {
  const stats = parseStats(file.stats);
  if (!stats) return file;
  const nullCount = { ...stats.nullCount };
  for (const { name } of columns) if (!(name in file.partitionValues)) nullCount[name] ??= stats.numRecords;
  return { ...file, stats: JSON.stringify(markWidened({ ...stats, nullCount })) };
}
