import type { DuckDBResult } from "@duckdb/node-api";
import type { Database, Row, Value } from "./database.js";
import { FlightlakeError } from "./errors.js";

/** Gives `work` a query's rows a group at a time. DuckDB computes little more of the result than has been read. */
export async function withRowGroups<T>(
  db: Database,
  sql: string,
  work: (columns: string[], groups: AsyncIterable<Row[]>) => Promise<T>,
): Promise<T> {
  // Loaded on demand, as in `withWorkspace`.
  const { hasFailed, toValue } = await import("./database.js");

  async function* groupsOf(result: DuckDBResult, columns: string[]): AsyncIterable<Row[]> {
    // Copying a blank row is several times quicker than building each one from its entries.
    const blank: Row = Object.fromEntries(columns.map((column) => [column, null]));
    function rowOf(values: readonly Value[]): Row {
      const row = { ...blank };
      for (const [index, value] of values.entries()) if (value !== null) row[columns[index] as string] = value;
      return row;
    }
    for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) {
      yield chunk.convertRows(toValue).map(rowOf);
    }
    if (!hasFailed(result)) return;
    // Its error cannot be read either, so the query runs again, keeping no rows, to throw it.
    await db.run(`EXPLAIN ANALYZE ${sql}`);
    throw new FlightlakeError("The query failed partway, so its rows are incomplete. Run it again.");
  }

  return db.withConnection(async (connection) => {
    const result = await connection.stream(sql);
    const columns = result.deduplicatedColumnNames();
    return work(columns, groupsOf(result, columns));
  });
}
