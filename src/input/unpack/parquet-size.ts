import { exactPath, identifier, readParquet } from "../../base/sql.js";
import type { Meter } from "./meter.js";
import type { Reader } from "./parquet-process.js";

/** Measures a Parquet file's text before any is written. A few bytes of Parquet can repeat a long value without end. */

export interface ParquetColumn {
  name: string;
  type: string;
}

/** SQL for about how many bytes a value takes in CSV. */
function bytesOf({ name, type }: ParquetColumn): string | undefined {
  if (type === "VARCHAR" || type === "JSON") return `strlen(${identifier(name)})`;
  // A byte may be written as `\xFF`.
  return type === "BLOB" ? `4 * octet_length(${identifier(name)})` : undefined;
}

/** In halves, since DuckDB refuses an expression that nests a thousand deep. */
function sumOf(terms: readonly string[]): string {
  if (terms.length <= 1) return terms[0] ?? "0";
  const half = Math.floor(terms.length / 2);
  return `(${sumOf(terms.slice(0, half))} + ${sumOf(terms.slice(half))})`;
}

/** Throws if the file is past a limit. Gives the most text that one of its row groups can hold. */
export async function admitParquet(
  db: Reader,
  meter: Meter,
  path: string,
  columns: readonly ParquetColumn[],
): Promise<number> {
  // DuckDB reads as many rows as the row groups declare, whatever the footer's total says.
  const [{ rows = 0, mostRows = 0 } = {}] = await db.all<{ rows?: number; mostRows?: number }>(
    `SELECT coalesce(sum(rows), 0) AS rows, coalesce(max(rows), 0) AS mostRows FROM (
       SELECT abs(any_value(row_group_num_rows)::DOUBLE) AS rows FROM parquet_metadata(${exactPath(path)}) GROUP BY row_group_id)`,
  );
  // Each value takes a delimiter, and most take a digit or more.
  const leastRowBytes = 2 * columns.length;
  meter.declare({ rows, bytes: rows * leastRowBytes });
  const texts = columns.flatMap((column) => bytesOf(column) ?? []).map((bytes) => `coalesce(${bytes}, 0)`);
  const [{ total = 0, longest = 0 } = {}] = await db.all<{ total?: number; longest?: number }>(
    `SELECT coalesce(sum(bytes), 0)::DOUBLE AS total, coalesce(max(bytes), 0)::DOUBLE AS longest
     FROM (SELECT ${sumOf(texts)} AS bytes FROM ${readParquet([path])})`,
  );
  meter.declare({ bytes: total });
  const longestNumber = 24;
  return mostRows * (longest + longestNumber * (columns.length - texts.length));
}
