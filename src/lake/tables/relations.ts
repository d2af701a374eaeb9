import { mapLimited } from "../../base/collections.js";
import type { Month } from "../../base/months.js";
import { readParquet } from "../../base/sql.js";
import { PARALLEL_REQUESTS, type Storage } from "../../storage/storage.js";
import type { Lake } from "../journal/open.js";
import { filesOf, type LakeState } from "../journal/state.js";
import { lookupKey } from "../keys.js";
import { emptyRelation, type LookupTable, SCHEMAS, type TableName } from "../schema/columns.js";

/** The lake's tables as SQL relations. DuckDB reads local files only, so each of these fetches what it names. */

export function localPaths(storage: Storage, keys: readonly string[]): Promise<string[]> {
  return mapLimited(keys, PARALLEL_REQUESTS, (key) => storage.localPath(key));
}

export async function relationOf(storage: Storage, table: TableName, keys: readonly string[]): Promise<string> {
  return keys.length > 0 ? readParquet(await localPaths(storage, keys)) : emptyRelation(SCHEMAS[table]);
}

export function lookupKeys(revision: string | undefined, table: LookupTable): string[] {
  return revision ? [lookupKey(revision, `${table}.parquet`)] : [];
}

/** The files of a table. `months` narrows the two partitioned tables. */
export function tableKeys(state: LakeState, table: TableName, months?: readonly Month[]): string[] {
  if (table === "flights" || table === "route_stats") return filesOf(state, table, months).map(({ key }) => key);
  return lookupKeys(state.lookups?.revision, table);
}

export function tableRelation(lake: Lake, table: TableName, months?: readonly Month[]): Promise<string> {
  return relationOf(lake.storage, table, tableKeys(lake.state, table, months));
}
