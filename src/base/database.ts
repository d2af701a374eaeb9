import { availableParallelism } from "node:os";
import { join } from "node:path";
import {
  type DuckDBConnection,
  DuckDBDecimalValue,
  DuckDBInstance,
  type DuckDBResult,
  type DuckDBValueConverter,
  type Json,
  JsonDuckDBValueConverter,
  ResultReturnType,
} from "@duckdb/node-api";

export type Value = Json;
export type Row = Record<string, Value>;

export interface ResultSet {
  columns: string[];
  rows: Row[];
}

/** An in-memory DuckDB. Each call has a connection of its own, so calls may overlap. */
export interface Database {
  run(sql: string): Promise<void>;
  all<T = Row>(sql: string): Promise<T[]>;
  /** As `all`, with the column names, which an empty result still has. */
  result(sql: string): Promise<ResultSet>;
  withConnection<T>(work: (connection: DuckDBConnection) => Promise<T>): Promise<T>;
  close(): void;
}

export interface DatabaseOptions {
  /** A folder to spill to. */
  scratch: string;
  threads?: number | undefined;
  memoryMb?: number | undefined;
  /** Interrupts running statements. */
  signal?: AbortSignal | undefined;
}

/** Counts and decimals become numbers. An integer that a number cannot hold stays exact, as text. */
export const toValue: DuckDBValueConverter<Json> = (value, type, converter) => {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (value instanceof DuckDBDecimalValue) return Number(value.toString());
  return JsonDuckDBValueConverter(value, type, converter);
};

/** A streamed result that fails midway just ends, and would pass for a shorter one. Only its type tells. */
export const hasFailed = (result: DuckDBResult): boolean => result.returnType === ResultReturnType.INVALID;

export function settingsOf(options: DatabaseOptions): Record<string, string> {
  const threads = options.threads ?? availableParallelism();
  return {
    threads: String(threads),
    // Each thread buffers a row group while it writes Parquet; beyond this, joins and sorts spill.
    memory_limit: `${options.memoryMb ?? Math.max(800, 200 * threads)}MB`,
    temp_directory: join(options.scratch, "spill"),
    preserve_insertion_order: "false",
    // More than there are months. With fewer, DuckDB would split unsorted input into thousands of small files.
    partitioned_write_max_open_files: "1000",
    autoinstall_known_extensions: "false",
    autoload_known_extensions: "false",
    // DuckDB's cache would only keep a second copy of files that the system already caches.
    enable_external_file_cache: "false",
  };
}

export async function openDatabase(options: DatabaseOptions): Promise<Database> {
  const instance = await DuckDBInstance.create(":memory:", settingsOf(options));
  const busy = new Set<DuckDBConnection>();
  const interrupt = (): void => {
    for (const connection of busy) connection.interrupt();
  };
  options.signal?.addEventListener("abort", interrupt);

  async function withConnection<T>(work: (connection: DuckDBConnection) => Promise<T>): Promise<T> {
    const connection = await instance.connect();
    busy.add(connection);
    try {
      options.signal?.throwIfAborted();
      return await work(connection);
    } catch (error) {
      options.signal?.throwIfAborted();
      throw error;
    } finally {
      busy.delete(connection);
      connection.closeSync();
    }
  }

  const result = (sql: string): Promise<ResultSet> =>
    withConnection(async (connection) => {
      const reader = await connection.runAndReadAll(sql);
      return { columns: reader.deduplicatedColumnNames(), rows: reader.convertRowObjects(toValue) };
    });

  return {
    run: (sql) => withConnection(async (connection) => void (await connection.run(sql))),
    all: async <T>(sql: string) => (await result(sql)).rows as T[],
    result,
    withConnection,
    close: () => {
      options.signal?.removeEventListener("abort", interrupt);
      instance.closeSync();
    },
  };
}
