import { LINE_OF } from "../../base/csv.js";
import type { Row } from "../../base/database.js";
import { printable } from "../../base/printable.js";

/** Rows as JSON, CSV or TSV, a piece of text for each group of rows. */

export type RowGroups = AsyncIterable<readonly Row[]> | Iterable<readonly Row[]>;

/** JSON escapes most control characters by itself, and `printable` escapes the rest in JSON's own way. */
export function toJson(value: unknown): string {
  return printable(JSON.stringify(value));
}

export async function* asJson(groups: RowGroups): AsyncIterable<string> {
  let count = 0;
  yield "[";
  for await (const rows of groups) {
    yield rows.map((row, index) => `${count + index > 0 ? "," : ""}\n${toJson(row)}`).join("");
    count += rows.length;
  }
  yield count > 0 ? "\n]\n" : "]\n";
}

export async function* asLines(
  columns: readonly string[],
  groups: RowGroups,
  format: "csv" | "tsv",
  header: boolean,
): AsyncIterable<string> {
  const lineOf = LINE_OF[format];
  if (header) yield `${lineOf(columns)}\n`;
  for await (const rows of groups)
    yield rows.map((row) => `${lineOf(columns.map((column) => row[column]))}\n`).join("");
}
