import { type Month, splitMonth } from "../../base/months.js";
import { literal } from "../../base/sql.js";
import { scratchPath, type Workspace } from "../../base/workspace.js";
import type { AddFile, Column, FileStats } from "../../delta/actions.js";
import { SEAL_OPTION, sealParquet } from "../checksums.js";
import type { DataFile } from "../journal/state.js";
import { pathInTable } from "../keys.js";
import { type MonthlyTable, PARTITION_COLUMNS } from "../schema/columns.js";

/** Writes Parquet files, and describes them for the Delta log and for the state. */

export const PARQUET_OPTIONS = "FORMAT parquet, COMPRESSION zstd, COMPRESSION_LEVEL 1, WRITE_BLOOM_FILTER false";

/** A Parquet file in the scratch folder. */
export interface LocalParquet {
  path: string;
  size: number;
  stats: FileStats;
}

/** A Parquet file in the lake. */
export interface StoredParquet {
  key: string;
  size: number;
  sha256: string;
  stats: FileStats;
}

type Entries<T> = { key: string; value: T }[];

interface CopyResult {
  filename: string;
  count: number;
  file_size_bytes: number;
  column_statistics: Entries<Entries<string>>;
}

/** Parquet may cut longer bounds short, and a cut bound is not one that Delta readers can skip files by. */
const LONGEST_BOUND = 32;

/** Writes a query's rows. The writer reports the statistics of `columns`, so they cost no second pass. */
export async function writeParquet(
  workspace: Workspace,
  query: string,
  columns: readonly Column[] = [],
): Promise<LocalParquet> {
  const [file] = await copyToParquet(workspace, query, columns, "");
  if (!file) throw new Error("DuckDB wrote no file");
  return file;
}

/** Writes a file that no state will list, with its checksum inside, and gives its path. */
export async function writeSealedParquet(workspace: Workspace, query: string): Promise<string> {
  const path = scratchPath(workspace, "parquet");
  await workspace.db.run(`COPY (${query}) TO ${literal(path)} (${PARQUET_OPTIONS}, ${SEAL_OPTION})`);
  await sealParquet(path);
  return path;
}

/** As `writeParquet`, with no two months in one file. */
export function writePartitioned(
  workspace: Workspace,
  query: string,
  columns: readonly Column[],
): Promise<LocalParquet[]> {
  return copyToParquet(
    workspace,
    query,
    columns,
    `, PARTITION_BY (${PARTITION_COLUMNS.join(", ")}), WRITE_PARTITION_COLUMNS true`,
  );
}

async function copyToParquet(
  workspace: Workspace,
  query: string,
  columns: readonly Column[],
  options: string,
): Promise<LocalParquet[]> {
  const target = literal(scratchPath(workspace, "parquet"));
  const files = await workspace.db.all<CopyResult>(
    `COPY (${query}) TO ${target} (${PARQUET_OPTIONS}, RETURN_STATS${options})`,
  );
  return files.map((file) => ({ path: file.filename, size: file.file_size_bytes, stats: statsOf(file, columns) }));
}

function statsOf(copied: CopyResult, columns: readonly Column[]): FileStats {
  const stats: FileStats = { numRecords: copied.count, minValues: {}, maxValues: {}, nullCount: {} };
  const written = new Map(copied.column_statistics.map(({ key, value }) => [key, value]));
  for (const { name, type } of columns) {
    if (PARTITION_COLUMNS.includes(name)) continue;
    // A column that the file leaves out is null throughout.
    const entries = written.get(`"${name}"`) ?? [{ key: "null_count", value: String(copied.count) }];
    const { min, max, null_count } = Object.fromEntries(entries.map(({ key, value }) => [key, value]));
    if (null_count !== undefined) stats.nullCount[name] = Number(null_count);
    if (min === undefined || max === undefined || type === "boolean") continue;
    if (Math.max(min.length, max.length) > LONGEST_BOUND) continue;
    const parse = type === "string" || type === "date" ? String : Number;
    stats.minValues[name] = parse(min);
    stats.maxValues[name] = parse(max);
  }
  return stats;
}

export function toAddFile(table: MonthlyTable, month: Month, { key, size, stats }: StoredParquet): AddFile {
  const partition = splitMonth(month);
  return {
    path: pathInTable(table, key),
    partitionValues: { year: String(partition.year), month: String(partition.month) },
    size,
    modificationTime: Date.now(),
    dataChange: true,
    stats: JSON.stringify(stats),
  };
}

export function toDataFile({ key, size, sha256, stats }: StoredParquet): DataFile {
  return { key, size, sha256, rows: stats.numRecords };
}
