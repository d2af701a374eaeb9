import type { DuckDBDataChunk } from "@duckdb/node-api";
import type { Database } from "../base/database.js";
import { literal } from "../base/sql.js";
import type { FlightColumn } from "../lake/schema/columns.js";
import type { LabelledRows } from "../models/trees/boost.js";
import type { Matrix } from "../models/trees/forest.js";

/** Turns rows in DuckDB into the numbers that the trees take. */

export interface Feature {
  name: FlightColumn;
  /** The codes that the model knows, if the feature is a category. */
  categories?: string[] | undefined;
}

/** SQL for a feature as a number. A category is its index, or null if the model does not know it. */
export function encoded({ name, categories }: Feature): string {
  if (!categories) return name;
  return categories.length > 0 ? `enum_code(TRY_CAST(${name} AS ENUM(${categories.map(literal).join(", ")})))` : "NULL";
}

/** Copies the first `width` columns of a chunk, which must be FLOATs, into `values`, row after row. */
export function copyChunk(chunk: DuckDBDataChunk, width: number, values: Float32Array): void {
  const rows = chunk.rowCount;
  for (let column = 0; column < width; column++) {
    const vector = chunk.getColumnVector(column);
    for (let row = 0; row < rows; row++) {
      values[row * width + column] = (vector.getItem(row) as number | null) ?? Number.NaN;
    }
  }
}

export const asFloats = (expressions: readonly string[]): string =>
  expressions.map((sql) => `(${sql})::FLOAT`).join(", ");

/**
 * The value of each expression and the `label`, for each row of `from`. The rows are sorted, so that sums over them
 * come out the same to the last bit however the lake's files are laid out.
 */
export function readLabelled(db: Database, expressions: readonly string[], from: string): Promise<LabelledRows> {
  return db.withConnection(async (connection) => {
    const result = await connection.run(`SELECT ${asFloats([...expressions, "label"])} FROM ${from} ORDER BY ALL`);
    const [rows, width] = [result.rowCount, expressions.length];
    const matrix: Matrix = { rows, width, values: new Float32Array(rows * width) };
    const labels = new Float32Array(rows);
    let first = 0;
    for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) {
      copyChunk(chunk, width, matrix.values.subarray(first * width));
      labels.set(chunk.getColumnValues(width) as number[], first);
      first += chunk.rowCount;
    }
    return { ...matrix, labels };
  });
}
