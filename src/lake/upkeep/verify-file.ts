import type { Database, Row } from "../../base/database.js";
import { messageOf } from "../../base/errors.js";
import { type Month, splitMonth } from "../../base/months.js";
import { readParquet } from "../../base/sql.js";
import type { AddFile, FileStats } from "../../delta/actions.js";
import { isWidest } from "../../delta/bounds.js";
import type { Storage } from "../../storage/storage.js";
import type { TableName } from "../schema/columns.js";
import { readTable } from "../tables/relations.js";

/** The checks that `verify` makes of a single file. Each gives the fault, or undefined if there is none. */

export const unreadable = (error: unknown): string => `It cannot be read: ${messageOf(error).split("\n")[0]}`;

/** DuckDB can answer counts and bounds from a file's footer; a hash makes it decode every page. */
const EVERY_PAGE = "bit_xor(hash(*COLUMNS(*))) AS pages";

/** For a file that has no statistics: a journal entry, a lookup or a file of rejects. */
export function checkReadable(db: Database, storage: Storage, key: string): Promise<string | undefined> {
  const reading = key.endsWith(".json")
    ? storage.read(key).then((body) => JSON.parse(String(body)))
    : storage.localPath(key).then((path) => db.run(`SELECT ${EVERY_PAGE} FROM ${readParquet([path])}`));
  return reading.then(() => undefined, unreadable);
}

/** Works out a data file's statistics from its rows, and compares them with those in the Delta log. */
export async function checkStatistics(
  db: Database,
  table: TableName,
  path: string,
  month: Month,
  add: AddFile,
): Promise<string | undefined> {
  const stats = JSON.parse(add.stats ?? "") as FileStats;
  const partition = splitMonth(month);
  const each = (values: object, expression: (column: string) => string): [string, unknown][] =>
    Object.entries(values)
      .filter(([, value]) => !isWidest(value))
      .map(([column, value]) => [expression(column), value]);
  const expectations: [string, unknown][] = [
    ["count(*)", stats.numRecords],
    ...each(stats.nullCount, (column) => `count(*) - count(${column})`),
    ...each({ ...stats.minValues, ...partition }, (column) => `min(${column})`),
    ...each({ ...stats.maxValues, ...partition }, (column) => `max(${column})`),
  ];
  const [actual] = await db.all<Row>(
    `SELECT ${expectations.map(([expression], index) => `${expression} AS c${index}`).join(", ")}, ${EVERY_PAGE} FROM ${readTable(table, [path])}`,
  );
  const index = expectations.findIndex(([, value], at) => actual?.[`c${at}`] !== value);
  const [expression, value] = expectations[index] ?? [];
  return expression && `Its ${expression} is ${actual?.[`c${index}`]} and the log says ${value}`;
}
