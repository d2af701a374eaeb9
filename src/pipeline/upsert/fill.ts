import { sum } from "../../base/collections.js";
import { list } from "../../base/sql.js";
import { withTable } from "../../base/workspace.js";
import { isDetail, SCHEMAS, selectColumns } from "../../lake/schema/columns.js";
import { writeParquet } from "../../lake/tables/parquet.js";
import { noDoubts } from "../doubts.js";
import type { StepContext } from "../messages.js";
import type { ReduceTask } from "../work.js";
import type { Merged } from "./merge.js";
import { fetchMonth, LAKE_RANK, type MonthRows, ROWS_PER_FILE } from "./month-rows.js";

/**
 * Gives a month's rows the details that their own files have and they lack. No row is added or dropped, and no value
 * changes. So corrections stay, and the order of the files does not matter.
 */

/** For each held row from one of the `names`: the row that it was loaded from, if found, and that row's details. */
function pairsQuery(month: MonthRows, names: readonly string[]): string {
  const columns = month.columns.map(({ name }) => name);
  const [details, core] = [columns.filter(isDetail), columns.filter((name) => !isDetail(name))];
  const likeness = `hash(${core.join(", ")})`;
  // Rows that are alike in the core columns pair off in the order of their details, of which the held ones may have some.
  // They are few, and sorting only them is several times cheaper.
  const numbered = (rows: string): string => `(SELECT *, coalesce(among_alike, 1) AS nth FROM ${rows} LEFT JOIN (
    SELECT row_id, row_number() OVER (PARTITION BY ${likeness} ORDER BY ${["rank DESC", ...details].join(", ")}) AS among_alike
    FROM ${rows} WHERE ${likeness} IN (SELECT ${likeness} FROM ${rows} GROUP BY ALL HAVING count(*) > 1)) USING (row_id))`;
  const held = `(FROM ${month.of(month.files.filter(({ rank }) => rank === LAKE_RANK))}
    WHERE list_contains(${list(names)}, source_file))`;
  const read = `(SELECT * REPLACE (${list(names)}[rank] AS source_file)
    FROM ${month.of(month.files.filter(({ rank }) => rank !== LAKE_RANK))})`;
  const gains = ["false", ...details.map((name) => `(held.${name} IS NULL AND read.${name} IS NOT NULL)`)].join(" OR ");
  return `SELECT held.row_id, read.row_id AS read_id, ${gains} AS gains${details.map((name) => `, read.${name}`).join("")}
    FROM ${numbered(held)} held LEFT JOIN ${numbered(read)} read
    ON ${[...core, "nth"].map((name) => `held.${name} IS NOT DISTINCT FROM read.${name}`).join(" AND ")}`;
}

interface PairCounts {
  /** Of the two files, among the month's. There is no `read` for rows that were not found. */
  held: number;
  read: number | null;
  rows: number;
  gains: boolean;
}

/** `names` has the `source_file` of each of the task's inputs. A row that is found counts as replaced by itself. */
export async function fillMonth(context: StepContext, task: ReduceTask, names: readonly string[]): Promise<Merged> {
  const month = await fetchMonth(context, task);
  return withTable(context.db, pairsQuery(month, names), async (pairs) => {
    const counts = await context.db.all<PairCounts>(`SELECT row_id // ${ROWS_PER_FILE} AS held,
      read_id // ${ROWS_PER_FILE} AS read, count(*) AS rows, bool_or(gains) AS gains FROM ${pairs} GROUP BY ALL`);
    const rowsWhere = (matches: (each: PairCounts) => boolean): number =>
      sum(counts.filter(matches), ({ rows }) => rows);
    const files = month.files.map((file) => ({
      ...file,
      lost:
        file.rank === LAKE_RANK
          ? rowsWhere(({ held, read }) => held === file.position && read !== null)
          : file.rows - rowsWhere(({ read }) => read === file.position),
    }));
    const gaining = files.filter(({ position }) => counts.some(({ held, gains }) => held === position && gains));
    const filled = selectColumns(month.columns, (name) =>
      isDetail(name) ? `coalesce(held.${name}, pair.${name})` : `held.${name}`,
    );
    const query = `SELECT ${filled} FROM ${month.asStored(gaining)} held LEFT JOIN ${pairs} pair USING (row_id) ORDER BY row_id`;
    return {
      files,
      kept: files.filter((file) => file.rank === LAKE_RANK && !gaining.includes(file)),
      rewritten: gaining.length > 0 ? await writeParquet(context, query, SCHEMAS.flights) : undefined,
      doubts: { ...noDoubts(), unfilled: rowsWhere(({ read }) => read === null) },
    };
  });
}
