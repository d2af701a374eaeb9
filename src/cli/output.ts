import { extname } from "node:path";
import { type Command, Option } from "commander";
import type { Database, Row } from "../base/database.js";
import { UsageError } from "../base/errors.js";
import { withRowGroups } from "../base/stream.js";
import { plural, quote, someOf } from "../base/text.js";
import { EXPLAIN } from "../lake/sql/syntax-tree.js";
import { warnIfRepeated } from "./filters.js";
import { checkIsLocal, writeTexts, writeWhole } from "./rows/file.js";
import type { TableHints } from "./rows/layout.js";
import { groupsToParquet, queryToParquet } from "./rows/parquet.js";
import { asTable } from "./rows/table.js";
import { asJson, asLines, type RowGroups } from "./rows/text.js";
import { say, write } from "./terminal.js";

/** Prints rows in the chosen format as they come, or writes them to a file. Each function gives the number of rows. */

export const FORMATS = ["table", "csv", "tsv", "json"] as const;
const FILE_FORMATS = ["csv", "tsv", "json", "parquet"] as const;

type Format = (typeof FORMATS)[number] | (typeof FILE_FORMATS)[number];

export interface OutputOptions {
  format?: Format | undefined;
  header: boolean;
  out?: string | undefined;
}

/** `--format` is only needed for a file whose ending says nothing. */
function formatOfFile(out: string, format: Format | undefined): Format {
  checkIsLocal(out);
  const ending = FILE_FORMATS.find((each) => extname(out).toLowerCase() === `.${each}`);
  if (ending && format && ending !== format) {
    throw new UsageError(`--out ${quote(out)} is not a name for --format ${format}. Leave out --format.`);
  }
  const chosen = ending ?? format;
  if (chosen && out !== "") return chosen;
  throw new UsageError(`--out takes a file that ends in .${FILE_FORMATS.join(", .")}, not ${quote(out)}.`);
}

/** A command that has an `--out` of its own keeps it. */
export function withOutputOptions(command: Command): Command {
  const format = new Option("--format <format>", "the default is table on a terminal, else csv").choices(FORMATS);
  warnIfRepeated(command.addOption(format).option("--no-header", "leave out the column names"), format);
  if (command.options.some(({ long }) => long === "--out")) return command;
  const out = new Option("--out <file>", `write the rows to a file: .${FILE_FORMATS.join(", .")}`);
  warnIfRepeated(command.addOption(out), out);
  // Before the action, so that a wrong name is refused before any work is done.
  return command.hook("preAction", () => {
    const given = command.opts<OutputOptions>();
    if (given.out === "-") command.setOptionValue("out", undefined);
    else if (given.out !== undefined) command.setOptionValue("format", formatOfFile(given.out, given.format));
  });
}

export const formatOf = ({ format }: OutputOptions): Format => format ?? (process.stdout.isTTY ? "table" : "csv");

/** The width that a table may take. */
function roomFor({ out }: OutputOptions): number {
  const width = Number(process.env.COLUMNS) || (process.stdout.isTTY ? process.stdout.columns : 0);
  return out === undefined && width >= 1 ? Math.floor(width) : Number.POSITIVE_INFINITY;
}

function textsOf(
  columns: readonly string[],
  groups: RowGroups,
  options: OutputOptions,
  hints: TableHints,
): AsyncIterable<string> {
  const { header } = options;
  const format = formatOf(options);
  if (format === "json") return asJson(groups);
  if (format === "csv" || format === "tsv") return asLines(columns, groups, format, header);
  const onLeftOut = (leftOut: string[]): void =>
    say(`note: No room for ${someOf(leftOut, 10)}. A wider window, --format csv or --out shows all.`);
  return asTable(columns, groups, { header, room: roomFor(options), hints, onLeftOut });
}

async function save(out: string, fill: (draft: string) => Promise<number>): Promise<number> {
  const count = await writeWhole(out, fill);
  say(`Wrote ${plural(count, "row")} to ${out}.`);
  return count;
}

export async function printGroups(
  columns: readonly string[],
  groups: RowGroups,
  options: OutputOptions,
  hints: TableHints = {},
): Promise<number> {
  const { out, format } = options;
  if (out !== undefined && format === "parquet") return save(out, (draft) => groupsToParquet(columns, groups, draft));
  let count = 0;
  async function* counted(): AsyncIterable<readonly Row[]> {
    for await (const rows of groups) {
      count += rows.length;
      yield rows;
    }
  }
  const texts = textsOf(columns, counted(), options, hints);
  if (out !== undefined) return save(out, (draft) => writeTexts(draft, texts).then(() => count));
  for await (const text of texts) await write(text);
  return count;
}

export function printRows(columns: readonly string[], rows: readonly Row[], options: OutputOptions): Promise<number> {
  return printGroups(columns, [rows], options);
}

export function printQuery(db: Database, sql: string, options: OutputOptions): Promise<number> {
  const { out, format } = options;
  // DuckDB cannot copy a plan to a file, so that goes by way of its rows.
  if (out !== undefined && format === "parquet" && !EXPLAIN.test(sql)) {
    return save(out, (draft) => queryToParquet(db, sql, draft));
  }
  return withRowGroups(db, sql, (columns, groups) => printGroups(columns, groups, options));
}
