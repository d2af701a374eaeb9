import { type Command, Option } from "commander";
import { LINE_OF } from "../base/csv.js";
import { type Database, type Row, toValue } from "../base/database.js";
import { asTable } from "./formats.js";
import { toJson, write } from "./terminal.js";

/** Prints rows in the chosen format. A table is printed whole, to align it; the others as the rows come. */

export const FORMATS = ["table", "csv", "tsv", "json"] as const;

export interface OutputOptions {
  format?: (typeof FORMATS)[number] | undefined;
  header: boolean;
}

export function withOutputOptions(command: Command): Command {
  return command
    .addOption(new Option("--format <format>", "the default is table on a terminal, else csv").choices(FORMATS))
    .option("--no-header", "leave out the column names");
}

type RowGroups = AsyncIterable<readonly Row[]> | Iterable<readonly Row[]>;

// Each of these gives the number of rows that it printed.

async function printTable(columns: readonly string[], groups: RowGroups, header: boolean): Promise<number> {
  const collected: (readonly Row[])[] = [];
  for await (const rows of groups) collected.push(rows);
  const rows = collected.flat();
  await write(asTable(columns, rows, header));
  return rows.length;
}

async function printJson(groups: RowGroups): Promise<number> {
  let count = 0;
  await write("[");
  for await (const rows of groups) {
    await write(rows.map((row, index) => `${count + index > 0 ? "," : ""}\n${toJson(row)}`).join(""));
    count += rows.length;
  }
  await write(count > 0 ? "\n]\n" : "]\n");
  return count;
}

async function printLines(
  columns: readonly string[],
  groups: RowGroups,
  format: "csv" | "tsv",
  header: boolean,
): Promise<number> {
  const lineOf = LINE_OF[format];
  let count = 0;
  if (header) await write(`${lineOf(columns)}\n`);
  for await (const rows of groups) {
    await write(rows.map((row) => `${lineOf(columns.map((column) => row[column]))}\n`).join(""));
    count += rows.length;
  }
  return count;
}

function print(columns: readonly string[], groups: RowGroups, options: OutputOptions): Promise<number> {
  const format = options.format ?? (process.stdout.isTTY ? "table" : "csv");
  if (format === "table") return printTable(columns, groups, options.header);
  if (format === "json") return printJson(groups);
  return printLines(columns, groups, format, options.header);
}

export function printRows(columns: readonly string[], rows: readonly Row[], options: OutputOptions): Promise<number> {
  return print(columns, [rows], options);
}

export function printQuery(db: Database, sql: string, options: OutputOptions): Promise<number> {
  return db.withConnection(async (connection) => {
    // Not `stream`: a streamed result that fails midway just ends, and would pass for a shorter one.
    const result = await connection.run(sql);
    const columns = result.deduplicatedColumnNames();
    async function* groups(): AsyncIterable<Row[]> {
      for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) {
        yield chunk
          .convertRows(toValue)
          .map((values) => Object.fromEntries(columns.map((column, index) => [column, values[index] ?? null])));
      }
    }
    return print(columns, groups(), options);
  });
}
