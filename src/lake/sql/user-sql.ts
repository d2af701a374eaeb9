import type { Database } from "../../base/database.js";
import { FlightlakeError } from "../../base/errors.js";
import { exactPath, list } from "../../base/sql.js";
import type { Lake } from "../journal/open.js";
import { heldMonths } from "../journal/state.js";
import { MONTHLY_TABLES, SCHEMAS, type TableName } from "../schema/columns.js";
import { localPaths, readTable, tableKeys } from "../tables/relations.js";
import { monthsNeeded, referencesTo } from "./prune.js";
import { EXPLAIN, nodesOf, parseQuery, type SqlNode } from "./syntax-tree.js";

/** Readies a database for one statement of the user's, and takes from it every way to write or to reach out. */

const TABLES = Object.keys(SCHEMAS) as TableName[];

/**
 * The table functions that a query may call. Of the others, some write files even within a SELECT, and some name a
 * table in a string, where we cannot see that its files are needed.
 */
const TABLE_FUNCTIONS =
  /^(range|generate_series|unnest|repeat|json_each|json_tree|pg_timezone_names|pragma_(table_info|version)|duckdb_(columns|extensions|functions|keywords|settings|tables|types|views))$/;

function checkTableFunctions(tree: SqlNode): void {
  for (const node of nodesOf(tree)) {
    const name = node.function?.function_name ?? "";
    if (node.type !== "TABLE_FUNCTION" || TABLE_FUNCTIONS.test(name)) continue;
    throw new FlightlakeError(
      `\`sql\` is read-only and cannot call ${name}(). It reads only the tables ${TABLES.join(", ")}.`,
    );
  }
}

async function keysNeeded(db: Database, { state }: Lake, tree: SqlNode, table: TableName): Promise<string[]> {
  if (referencesTo(tree, table).length === 0) return [];
  const monthly = MONTHLY_TABLES.find((each) => each === table);
  if (!monthly) return tableKeys(state, table);
  return tableKeys(state, table, await monthsNeeded(db, tree, monthly, heldMonths(state)));
}

/**
 * Each table's view holds only the files that this statement needs, so no others are fetched. `resultFile` is where
 * the caller may copy the result to.
 */
export async function prepareUserSql(db: Database, lake: Lake, sql: string, resultFile?: string): Promise<void> {
  const tree = await parseQuery(db, sql.replace(EXPLAIN, ""));
  checkTableFunctions(tree);
  await db.run("SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'");
  const allowed = resultFile ? [resultFile] : [];
  for (const table of TABLES) {
    const paths = await localPaths(lake.storage, await keysNeeded(db, lake, tree, table));
    allowed.push(...paths);
    await db.run(`CREATE VIEW ${table} AS FROM ${readTable(table, paths)}`);
  }
  // A path is allowed both as it is and as the escaped glob that the views name.
  await db.run(`SET preserve_insertion_order = true;
    SET allowed_paths = ${list(allowed)} || [${allowed.map(exactPath).join(", ")}]::VARCHAR[];
    SET enable_external_access = false; SET lock_configuration = true`);
}
