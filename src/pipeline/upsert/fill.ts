import { sum } from "../../base/collections.js";
import type { Database } from "../../base/database.js";
import { list } from "../../base/sql.js";
import { withTables } from "../../base/workspace.js";
import { AIRPORT_COLUMNS, isDetail, SCHEMAS, selectColumns } from "../../lake/schema/columns.js";
import { writeParquet } from "../../lake/tables/parquet.js";
import { noDoubts } from "../doubts.js";
import type { StepContext } from "../messages.js";
import type { ReduceTask } from "../work.js";
import type { Merged } from "./merge.js";
import { fetchMonth, LAKE_RANK, ROWS_PER_FILE } from "./month-rows.js";

/**
 * Gives a month's rows the details that their own files have and they lack. A held row gives way only to a row of its
 * file that has all its values. So corrections stay, and the order of the files does not matter.
 */

/** For each detail, a condition: whether it was read when the row's file loaded, as some held row of that file shows. */
async function wasRead(db: Database, held: string, details: readonly string[]): Promise<Map<string, string>> {
  const counts = details.map((name) => `, count(${name}) AS ${name}`).join("");
  const files = await db.all(`SELECT source_file${counts} FROM ${held} GROUP BY source_file`);
  return new Map(
    details.map((name) => {
      const having = files.filter((file) => Number(file[name]) > 0).map((file) => String(file.source_file));
      return [name, having.length > 0 ? `list_contains(${list(having)}, source_file)` : "false"];
    }),
  );
}

/**
 * A narrow row for each of `rows`, since a join of whole ones needs too much memory. Rows that are alike in `values` have
 * the same two hashes, and are numbered so that they pair off one to one, the later file's first.
 */
function keysQuery(rows: string, values: readonly string[], gains: string): string {
  return `SELECT *, row_number() OVER (PARTITION BY forwards, backwards ORDER BY rank DESC, row_id) AS nth FROM (
    SELECT row_id, rank, hash(${values.join(", ")}) AS forwards, hash(${values.toReversed().join(", ")}) AS backwards,
      ${gains} AS gains FROM ${rows})`;
}

interface PairCounts {
  /** The positions of the two files among the month's. There is no `read` for rows that were not found. */
  held: number;
  read: number | null;
  rows: number;
  gains: boolean | null;
}

/** `names` has the `source_file` of each of the task's inputs. A row that is found counts as replaced by itself. */
export async function fillMonth(context: StepContext, task: ReduceTask, names: readonly string[]): Promise<Merged> {
  const { db } = context;
  const month = await fetchMonth(context, task);
  const columns = month.columns.map(({ name }) => name);
  const inputs = month.files.filter(({ rank }) => rank !== LAKE_RANK);
  const held = `(FROM ${month.of(month.files.filter(({ rank }) => rank === LAKE_RANK))}
    WHERE list_contains(${list(names)}, source_file))`;
  const named = (rows: string): string => `(SELECT * REPLACE (${list(names)}[rank] AS source_file) FROM ${rows})`;
  const read = await wasRead(db, held, columns.filter(isDetail));
  const values = columns.map((name) => (read.has(name) ? `CASE WHEN ${read.get(name)} THEN ${name} END` : name));
  const hasMore = ["false", ...[...read].map(([name, was]) => `(${name} IS NOT NULL AND NOT ${was})`)].join(" OR ");

  return withTables(db, async (tableOf) => {
    const heldKeys = await tableOf(keysQuery(held, values, "false"));
    const readKeys = await tableOf(keysQuery(named(month.of(inputs)), values, hasMore));
    const pairs = await tableOf(`SELECT held.row_id, read.row_id AS read_id, read.gains
      FROM ${heldKeys} held LEFT JOIN ${readKeys} read USING (forwards, backwards, nth)`);
    const counts = await db.all<PairCounts>(`SELECT row_id // ${ROWS_PER_FILE} AS held,
      read_id // ${ROWS_PER_FILE} AS read, count(*) AS rows, bool_or(gains) AS gains FROM ${pairs} GROUP BY ALL`);
    const rowsWhere = (matches: (each: PairCounts) => boolean): number =>
      sum(counts.filter(matches), ({ rows }) => rows);
    const files = month.files.map((file) => ({
      ...file,
      lost:
        file.rank === LAKE_RANK
          ? rowsWhere((each) => each.held === file.position && each.read !== null)
          : file.rows - rowsWhere((each) => each.read === file.position),
    }));
    const gaining = files.filter(({ position }) => counts.some((each) => each.held === position && each.gains));
    const result = {
      files,
      kept: files.filter((file) => file.rank === LAKE_RANK && !gaining.includes(file)),
      doubts: { ...noDoubts(), unfilled: rowsWhere((each) => each.read === null) },
    };
    if (gaining.length === 0) return { ...result, rewritten: undefined };

    // The lake may have completed a row's airports, so those come from the held row.
    const found = await tableOf(`SELECT row_id, read_id, ${AIRPORT_COLUMNS.join(", ")}
      FROM ${month.asStored(gaining)} JOIN ${pairs} USING (row_id) WHERE gains`);
    const sideOf = (name: string): string => (AIRPORT_COLUMNS.some((each) => each === name) ? "found" : "read");
    const query = `SELECT ${selectColumns(month.columns, (name) => `${sideOf(name)}.${name}`)}
      FROM ${named(month.asStored(inputs))} read JOIN ${found} found ON found.read_id = read.row_id
      UNION ALL SELECT ${selectColumns(month.columns)} FROM ${month.asStored(gaining)} ANTI JOIN ${found} USING (row_id)`;
    return { ...result, rewritten: await writeParquet(context, query, SCHEMAS.flights) };
  });
}
