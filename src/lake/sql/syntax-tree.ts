import type { Database } from "../../base/database.js";
import { FlightlakeError } from "../../base/errors.js";
import { literal } from "../../base/sql.js";

/** A query as DuckDB's own parser sees it. Only the fields that we look at are named. */
export interface SqlNode {
  type?: unknown;
  /** Set on expressions. */
  class?: string;
  children?: SqlNode[];
  column_names?: string[];
  function_name?: string;
  function?: SqlNode;
  from_table?: SqlNode;
  where_clause?: SqlNode | null;
  sample?: unknown;
  table_name?: string;
  alias?: string;
  column_name_alias?: string[];
  left?: SqlNode;
  right?: SqlNode;
  join_type?: string;
  ref_type?: string;
  using_columns?: string[];
  show_type?: string;
  query?: SqlNode | null;
}

interface Parsed {
  error: boolean;
  error_type?: string;
  error_message?: string;
  statements?: { node: SqlNode }[];
}

/** The start of a statement that gives a query's plan, and is no query itself. */
export const EXPLAIN = /^\s*explain(\s+analy[sz]e)?\s/i;

/** DuckDB can serialise a query and no other statement, so whatever has a tree is a query. */
export async function parseQuery(db: Database, sql: string): Promise<SqlNode> {
  const [row] = await db.all<{ parsed: string }>(`SELECT json_serialize_sql(${literal(sql)})::VARCHAR AS parsed`);
  // Locations are dropped: DuckDB writes "none" as an integer too large for JavaScript to give back unchanged.
  const parsed = JSON.parse(row?.parsed ?? "{}", (key, value) =>
    key === "query_location" ? undefined : value,
  ) as Parsed;
  if (parsed.error_type === "parser") throw new FlightlakeError(`The SQL does not parse: ${parsed.error_message}`);
  const [statement, ...others] = parsed.statements ?? [];
  if (statement && others.length === 0) return statement.node;
  const hint = /\bpivot\b/i.test(sql)
    ? "A PIVOT must list its values: ON year IN (2022, 2023)."
    : "To save a result, use --out.";
  throw new FlightlakeError(
    `\`sql\` is read-only and takes one query: SELECT, WITH, FROM, DESCRIBE, SUMMARIZE or EXPLAIN. ${hint}`,
  );
}

export async function queryText(db: Database, node: SqlNode): Promise<string> {
  const tree = JSON.stringify({ error: false, statements: [{ node }] });
  const [row] = await db.all<{ sql: string }>(`SELECT json_deserialize_sql(${literal(tree)}::JSON) AS sql`);
  return row?.sql ?? "";
}

/** A node and everything within it. */
export function nodesOf(node: unknown): SqlNode[] {
  if (typeof node !== "object" || node === null) return [];
  return [node, ...Object.values(node).flatMap(nodesOf)];
}
