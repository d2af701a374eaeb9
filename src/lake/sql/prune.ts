import type { Database } from "../../base/database.js";
import type { Month } from "../../base/months.js";
import { list } from "../../base/sql.js";
import type { MonthlyTable } from "../schema/columns.js";
import { nodesOf, parseQuery, queryText, type SqlNode } from "./syntax-tree.js";

/**
 * Which months a query can touch. The conditions on the calendar are taken from each WHERE, and DuckDB tries them
 * on every day of the months held. A condition that we do not understand counts as true,
 * which can fetch a month too many and never one too few.
 */

const CALENDAR_COLUMNS: Record<MonthlyTable, string[]> = {
  flights: ["year", "quarter", "month", "fl_date"],
  route_stats: ["year", "month"],
};

/** Expressions and functions that give the same result each time. */
const DETERMINISTIC_CLASSES = ["CONSTANT", "CAST", "COMPARISON", "BETWEEN", "CONJUNCTION", "OPERATOR"];
const DETERMINISTIC_FUNCTIONS =
  /^([-+*%]|\/\/?|year|quarter|month|day|date_part|date_trunc|make_date|strftime|trunc|to_(day|month|year)s|list_value)$/;

export function referencesTo(tree: SqlNode, table: string): SqlNode[] {
  return nodesOf(tree).filter((node) => node.type === "BASE_TABLE" && node.table_name?.toLowerCase() === table);
}

/** The tables of a FROM for which filtering before the joins is the same as filtering after. */
function filteredTables(from: SqlNode | undefined): SqlNode[] {
  if (!from || from.sample || from.column_name_alias?.length) return [];
  if (from.type === "BASE_TABLE") return [from];
  const isPlain = from.ref_type === "REGULAR" || from.ref_type === "CROSS";
  if (from.type !== "JOIN" || !isPlain || from.alias) return [];
  if (from.join_type === "INNER" && !from.using_columns?.length) return [from.left, from.right].flatMap(filteredTables);
  return from.join_type === "INNER" || from.join_type === "LEFT" ? filteredTables(from.left) : [];
}

/** A condition on the calendar alone that is true wherever the given one is, or undefined if there is none. */
function weaken(condition: SqlNode, isCalendar: (names: string[]) => boolean): SqlNode | undefined {
  if (condition.class === "CONJUNCTION") {
    const all = condition.children ?? [];
    const children = all.flatMap((child) => weaken(child, isCalendar) ?? []);
    if (condition.type === "CONJUNCTION_OR" && children.length < all.length) return undefined;
    return children.length > 1 ? { ...condition, children } : children[0];
  }
  const isUsable = (node: SqlNode): boolean => {
    if (node.class === "COLUMN_REF") return isCalendar(node.column_names ?? []);
    if (node.class === "FUNCTION") return DETERMINISTIC_FUNCTIONS.test(node.function_name ?? "");
    if (node.class) return DETERMINISTIC_CLASSES.includes(node.class);
    // The tree passes through JSON, which may alter a fraction or a very large integer.
    return Object.values(node).every((value) => typeof value !== "number" || Number.isSafeInteger(value));
  };
  return nodesOf(condition).every(isUsable) ? condition : undefined;
}

/** Undefined if this use of the table may need any month. */
async function monthsOfReference(
  db: Database,
  tree: SqlNode,
  table: MonthlyTable,
  reference: SqlNode,
  held: readonly Month[],
): Promise<Month[] | undefined> {
  const select = nodesOf(tree).find((node) => filteredTables(node.from_table).includes(reference));
  // DESCRIBE reads no rows.
  if (select && nodesOf(tree).some((node) => node.show_type === "DESCRIBE" && node.query === select)) return [];
  if (!select?.where_clause || select.sample) return undefined;
  const alias = (reference.alias || table).toLowerCase();
  const condition = weaken(structuredClone(select.where_clause), (names) => {
    const [column = "", qualifier = alias, ...rest] = names.map((name) => name.toLowerCase()).reverse();
    return CALENDAR_COLUMNS[table].includes(column) && qualifier === alias && rest.length === 0;
  });
  if (!condition) return undefined;
  // The probe has other table names, so `f.year` becomes `year`.
  for (const node of nodesOf(condition)) node.column_names?.splice(0, node.column_names.length - 1);
  const probe = await parseQuery(
    db,
    `SELECT DISTINCT held FROM (
      SELECT held, fl_date, year(fl_date)::INTEGER AS year, quarter(fl_date)::INTEGER AS quarter, month(fl_date)::INTEGER AS month
      FROM (SELECT held, (held || '-01')::DATE + day::INTEGER AS fl_date FROM unnest(${list(held)}) m(held), range(31) d(day))
      WHERE strftime(fl_date, '%Y-%m') = held)`,
  );
  try {
    const rows = await db.all<{ held: Month }>(await queryText(db, { ...probe, where_clause: condition }));
    return rows.map((row) => row.held);
  } catch {
    // A condition that fails here is left for the query itself to report.
    return undefined;
  }
}

export async function monthsNeeded(db: Database, tree: SqlNode, table: MonthlyTable, held: Month[]): Promise<Month[]> {
  const needed = new Set<Month>();
  for (const reference of referencesTo(tree, table)) {
    const months = (await monthsOfReference(db, tree, table, reference, held)) ?? held;
    for (const month of months) needed.add(month);
  }
  return held.filter((month) => needed.has(month));
}
