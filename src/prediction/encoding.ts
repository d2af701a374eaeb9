import type { DuckDBDataChunk } from "@duckdb/node-api";
import type { Database } from "../base/database.js";
import { literal } from "../base/sql.js";
import type { FlightColumn } from "../lake/schema/columns.js";
import type { LabelledRows } from "../models/trees/boost.js";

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

/** Copies `width` columns of a chunk from `first` on, which must be FLOATs, into `values`, row after row. */
export function copyChunk(chunk: DuckDBDataChunk, first: number, width: number, values: Float32Array): void {
  const rows = chunk.rowCount;
  for (let column = 0; column < width; column++) {
    const vector = chunk.getColumnVector(first + column);
    for (let row = 0; row < rows; row++) {
      values[row * width + column] = (vector.getItem(row) as number | null) ?? Number.NaN;
    }
  }
}

export const asFloats = (expressions: readonly string[]): string =>
  expressions.map((sql) => `(${sql})::FLOAT`).join(", ");

/**
 * An array for each list of expressions, with their values for each row of `from`. The rows are sorted, so that sums
 * over them come out the same to the last bit however the lake's files are laid out.
 */
export function readSorted<Name extends string>(
  db: Database,
  lists: Record<Name, readonly string[]>,
  from: string,
): Promise<Record<Name, Float32Array>> {
  const named = Object.entries<readonly string[]>(lists);
  return db.withConnection(async (connection) => {
    const result = await connection.run(
      `SELECT ${asFloats(named.flatMap(([, list]) => list))} FROM ${from} ORDER BY ALL`,
    );
    const arrays = named.map(([name, { length: width }]) => ({
      name,
      width,
      values: new Float32Array(result.rowCount * width),
    }));
    let row = 0;
    for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) {
      let column = 0;
      for (const { width, values } of arrays) {
        copyChunk(chunk, column, width, values.subarray(row * width));
        column += width;
      }
      row += chunk.rowCount;
    }
    return Object.fromEntries(arrays.map(({ name, values }) => [name, values])) as Record<Name, Float32Array>;
  });
}

/** The value of each expression and the `label`, for each row of `from`. */
export async function readLabelled(db: Database, expressions: readonly string[], from: string): Promise<LabelledRows> {
  const { values, labels } = await readSorted(db, { values: expressions, labels: ["label"] }, from);
  return { rows: labels.length, width: expressions.length, values, labels };
}
