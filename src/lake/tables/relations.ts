import { mapLimited } from "../../base/collections.js";
import type { Database } from "../../base/database.js";
import type { Month } from "../../base/months.js";
import { exactPath, literal } from "../../base/sql.js";
import type { Column } from "../../delta/actions.js";
import { PARALLEL_REQUESTS, type Storage } from "../../storage/storage.js";
import type { Lake } from "../journal/open.js";
import { filesOf, type LakeState, type Lookups } from "../journal/state.js";
import { emptyRelation, isMonthly, type LookupTable, SCHEMAS, SQL_TYPES, type TableName } from "../schema/columns.js";

/** The lake's tables as SQL relations. DuckDB reads local files only, so each of these fetches what it names. */

export function localPaths(storage: Storage, keys: readonly string[]): Promise<string[]> {
  return mapLimited(keys, PARALLEL_REQUESTS, (key) => storage.localPath(key));
}

const SCHEMA_TYPE = "MAP(VARCHAR, STRUCT(name VARCHAR, type VARCHAR, default_value VARCHAR))";

/**
 * Exactly these columns of some local files. A file leaves out the columns that are newer than it or that it has no
 * value for, and they read as null. Each column adds to the time that DuckDB takes to plan, so ask for no more than needed.
 */
export function readColumns(columns: readonly Column[], paths: readonly string[]): string {
  if (paths.length === 0) return emptyRelation(columns);
  // As one text, the schema is planned in half the time that a struct for each column takes.
  const fields = columns.map(
    ({ name, type }) => `${name}={name: ${name}, type: ${SQL_TYPES[type]}, default_value: NULL}`,
  );
  const schema = `${literal(`{${fields.join(", ")}}`)}::${SCHEMA_TYPE}`;
  return `read_parquet([${paths.map(exactPath).join(", ")}], hive_partitioning = false, schema = ${schema})`;
}

export function readTable(table: TableName, paths: readonly string[]): string {
  return readColumns(SCHEMAS[table], paths);
}

/** The names of the columns that have a value in some row of these local files. Only their footers are read. */
export async function filledColumns(db: Database, paths: readonly string[]): Promise<Set<string>> {
  const columns = await db.all<{ name: string }>(`SELECT DISTINCT path_in_schema AS name
    FROM parquet_metadata([${paths.map(exactPath).join(", ")}]) WHERE stats_null_count IS DISTINCT FROM row_group_num_rows`);
  return new Set(columns.map(({ name }) => name));
}

export async function relationOf(storage: Storage, table: TableName, keys: readonly string[]): Promise<string> {
  return readTable(table, await localPaths(storage, keys));
}

export function lookupKeys(lookups: Lookups | null | undefined, table: LookupTable): string[] {
  return lookups ? [lookups.files[table].key] : [];
}

/** The files of a table. `months` narrows the two partitioned tables. */
export function tableKeys(state: LakeState, table: TableName, months?: readonly Month[]): string[] {
  return isMonthly(table) ? filesOf(state, table, months).map(({ key }) => key) : lookupKeys(state.lookups, table);
}

export function tableRelation(lake: Lake, table: TableName, months?: readonly Month[]): Promise<string> {
  return relationOf(lake.storage, table, tableKeys(lake.state, table, months));
}
