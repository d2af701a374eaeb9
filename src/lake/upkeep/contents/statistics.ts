import type { Database, Row, Value } from "../../../base/database.js";
import { exactPath, literal } from "../../../base/sql.js";
import type { FileStats } from "../../../delta/actions.js";
import { isWidest } from "../../../delta/bounds.js";
import { type MonthlyTable, SCHEMAS, SQL_TYPES } from "../../schema/columns.js";
import { EVERY_PAGE } from "./files.js";

/** Compares rows with the statistics that a Delta log gives of them. */

export interface Expectation {
  expression: string;
  value: Value;
  /** The same figure from `parquet_metadata`. */
  inFooter: string;
}

export interface Mismatch extends Expectation {
  actual: Value | undefined;
}

/** What holds of the rows of several files together. A figure that one of them leaves out is not compared. */
export function expectationsOf(table: MonthlyTable, files: readonly FileStats[]): Expectation[] {
  const total = (counts: (number | undefined)[]): number | undefined =>
    counts.reduce((a, b) => (a === undefined || b === undefined ? undefined : a + b), 0);
  const all = SCHEMAS[table].flatMap(({ name, type }) => {
    const ofColumn = `FILTER (path_in_schema = ${literal(name)})`;
    const filled = files.filter(({ nullCount, numRecords }) => nullCount?.[name] !== numRecords);
    const bound = (end: "min" | "max") => {
      const bounds = filled.map((stats) => stats[`${end}Values`]?.[name]);
      const isKnown = bounds.every((each) => each !== undefined && !isWidest(each));
      const sorted = isKnown ? (bounds as (string | number)[]).sort((a, b) => (a < b ? -1 : 1)) : [];
      const inFooter = `${end}(TRY_CAST(stats_${end}_value AS ${SQL_TYPES[type]})) ${ofColumn}`;
      return { expression: `${end}(${name})`, value: sorted.at(end === "min" ? 0 : -1), inFooter };
    };
    const nulls = total(files.map(({ nullCount }) => nullCount?.[name]));
    const inFooter = `sum(stats_null_count) ${ofColumn}`;
    return [{ expression: `count(*) - count(${name})`, value: nulls, inFooter }, bound("min"), bound("max")];
  });
  const rows = total(files.map(({ numRecords }) => numRecords));
  return [{ expression: "count(*)", value: rows, inFooter: "sum(num_values) FILTER (column_id = 0)" }, ...all].filter(
    (each): each is typeof each & Expectation => each.value !== undefined,
  );
}

/** It decodes every page of the relation's files. */
export async function firstMismatch(
  db: Database,
  relation: string,
  expectations: readonly Expectation[],
): Promise<Mismatch | undefined> {
  const figures = expectations.map(({ expression }, index) => `${expression} AS c${index}`);
  const [row] = await db.all<Row>(`SELECT ${[...figures, EVERY_PAGE].join(", ")} FROM ${relation}`);
  const all = expectations.map((expectation, index) => ({ ...expectation, actual: row?.[`c${index}`] }));
  return all.find(({ actual, value }) => actual !== value);
}

/** Where a file has no checksum, its own footer shows whether it is the rows or the log that changed. */
export async function footerAgrees(db: Database, path: string, { inFooter, actual }: Mismatch): Promise<boolean> {
  const [row] = await db.all<Row>(`SELECT ${inFooter} AS figure FROM parquet_metadata(${exactPath(path)})`);
  return row?.figure === actual;
}
