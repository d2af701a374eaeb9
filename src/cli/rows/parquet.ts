import type { Database, Value } from "../../base/database.js";
import { exactPath, identifier, literal } from "../../base/sql.js";
import { scratchPath, withWorkspace } from "../../base/workspace.js";
import { SCHEMAS, SQL_TYPES } from "../../lake/schema/columns.js";
import { PARQUET_OPTIONS } from "../../lake/tables/parquet.js";
import { writeTexts } from "./file.js";
import type { RowGroups } from "./text.js";

/** Rows as a Parquet file. */

/** Gives the number of rows. */
export async function queryToParquet(db: Database, sql: string, path: string): Promise<number> {
  // As a string the query stays one statement, whatever comments or semicolons it ends with.
  const rows = `query(${literal(sql)})`;
  const columns = await db.all<{ column_name: string; column_type: string }>(`DESCRIBE FROM ${rows}`);
  // A sum is a HUGEINT, which DuckDB would write as a double.
  const exact = columns.map(({ column_name, column_type }) => {
    const name = identifier(column_name);
    return column_type === "HUGEINT" ? `${name}::BIGINT AS ${name}` : name;
  });
  const [copied] = await db.all<{ Count: number }>(`COPY (SELECT ${exact.join(", ")} FROM ${rows}) TO ${literal(path)}
    (${PARQUET_OPTIONS}, PRESERVE_ORDER true, USE_TMP_FILE false)`);
  return copied?.Count ?? 0;
}

function typeOf(value: Value): string {
  if (typeof value === "number") return Number.isSafeInteger(value) ? "BIGINT" : "DOUBLE";
  if (Array.isArray(value)) return "VARCHAR[]";
  return typeof value === "boolean" ? "BOOLEAN" : "VARCHAR";
}

/** The type that holds all the types seen in a column. JSON has no dates, so they are known by the column's name. */
function commonType(column: string, seen: ReadonlySet<string>): string {
  const known = Object.values(SCHEMAS)
    .flat()
    .find(({ name }) => name === column);
  if (known && (seen.size === 0 || known.type === "date")) return SQL_TYPES[known.type];
  if (seen.size === 2 && seen.has("BIGINT") && seen.has("DOUBLE")) return "DOUBLE";
  return seen.size === 1 ? [...seen].join() : "VARCHAR";
}

/** For rows that come from no query. They pass through a file of JSON lines, and their values decide the types. */
export function groupsToParquet(columns: readonly string[], groups: RowGroups, path: string): Promise<number> {
  const fields = columns.map((column) => ({ column, seen: new Set<string>() }));
  async function* lines(): AsyncIterable<string> {
    for await (const rows of groups) {
      for (const { column, seen } of fields) {
        for (const { [column]: value = null } of rows) if (value !== null) seen.add(typeOf(value));
      }
      yield rows.map((row) => `${JSON.stringify(row)}\n`).join("");
    }
  }
  return withWorkspace({}, async (workspace) => {
    const json = scratchPath(workspace, "json");
    await writeTexts(json, lines());
    const types = fields.map(({ column, seen }) => `${literal(column)}: '${commonType(column, seen)}'`);
    const rows = `FROM read_json(${exactPath(json)}, format = 'newline_delimited', hive_partitioning = false, columns = {${types.join(", ")}})`;
    return queryToParquet(workspace.db, rows, path);
  });
}
