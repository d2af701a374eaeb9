import type { Row } from "../../base/database.js";
import { printable } from "../../base/printable.js";
import { GAP, type Layout, layOut, type TableColumn, type TableHints } from "./layout.js";
import type { RowGroups } from "./text.js";

/** Rows as an aligned table. */

export interface TableOptions {
  header: boolean;
  /** The characters that a line may have. */
  room: number;
  hints: TableHints;
  /** Called with the columns that there is no room for, if any. */
  onLeftOut(columns: string[]): void;
}

/** Only these are held, to choose the widths. A longer value further down pushes its row out, or is wrapped. */
const FIRST_ROWS = 10_000;

/** Breaks after `separator` where it can, and anywhere in a word that is too long. */
export function wrap(text: string, width: number, separator = " "): string[] {
  const lines: string[] = [];
  let rest = text;
  while (rest.length > width) {
    const at = rest.lastIndexOf(separator, width);
    lines.push(rest.slice(0, at > 0 ? at : width));
    rest = rest.slice(at > 0 ? at + 1 : width);
  }
  return [...lines, rest];
}

/** Cells of several lines stand side by side. Headings sit on the rule, and values hang from the top. */
function sideBySide(columns: readonly TableColumn[], cells: readonly string[][], align: "top" | "bottom"): string {
  const height = Math.max(...cells.map((lines) => lines.length));
  const lineAt = (line: number): string[] =>
    columns.map(({ isNumeric, width }, index) => {
      const lines = cells[index] ?? [];
      const text = lines[align === "top" ? line : line - height + lines.length] ?? "";
      return isNumeric ? text.padStart(width) : text.padEnd(width);
    });
  return Array.from({ length: height }, (_, line) => `${lineAt(line).join(GAP).trimEnd()}\n`).join("");
}

function headOf({ columns, shared }: Layout, first: Row, room: number): string {
  const said = shared.filter(({ name }) => first[name] !== null);
  const above = said.flatMap(({ name, textOf }) => wrap(`${printable(name)}: ${textOf(first).trim()}`, room));
  const headings = columns.map(({ name, width }) => wrap(printable(name), width, "_"));
  const rule = columns.map(({ width }) => "-".repeat(width)).join(GAP);
  return `${above.map((line) => `${line}\n`).join("")}${above.length > 0 ? "\n" : ""}${sideBySide(columns, headings, "bottom")}${rule}\n`;
}

function cellOf({ textOf, width, isNumeric, isName }: TableColumn, row: Row, room: number): string[] {
  const text = textOf(row);
  if (text.length <= width || isNumeric || room === Number.POSITIVE_INFINITY) return [text];
  return isName ? [`${text.slice(0, width - 1)}…`] : wrap(text, Math.max(1, width));
}

export async function* asTable(
  names: readonly string[],
  groups: RowGroups,
  { header, room, hints, onLeftOut }: TableOptions,
): AsyncIterable<string> {
  const body = ({ columns }: Layout, rows: readonly Row[]): string =>
    rows
      .map((row) =>
        sideBySide(
          columns,
          columns.map((column) => cellOf(column, row, room)),
          "top",
        ),
      )
      .join("");
  const start = (layout: Layout, rows: readonly Row[]): string =>
    (header ? headOf(layout, rows[0] ?? {}, room) : "") + body(layout, rows);

  let first: Row[] = [];
  let layout: Layout | undefined;
  for await (const rows of groups) {
    if (layout) {
      yield body(layout, rows);
      continue;
    }
    first = first.concat(rows);
    if (first.length < FIRST_ROWS) continue;
    // Rows that are still to come may not agree with these.
    layout = layOut(names, first, { header, room, hints: { ...hints, shared: [] } });
    yield start(layout, first);
  }
  if (!layout) {
    layout = layOut(names, first, { header, room, hints });
    yield start(layout, first);
  }
  if (layout.leftOut.length > 0 && first.length > 0) onLeftOut(layout.leftOut);
}
