import { asText } from "../base/csv.js";
import type { Row } from "../base/database.js";
import { printable } from "../base/printable.js";

/** Rows as an aligned table. */

/** Pads numbers on the right, so that their decimal points line up. */
function alignPoints(cells: readonly string[]): string[] {
  const decimals = (cell: string): number => /\.\d+(e.+)?$/.exec(cell)?.[0].length ?? 0;
  const most = cells.reduce((longest, cell) => Math.max(longest, decimals(cell)), 0);
  return cells.map((cell) => cell + " ".repeat(most - decimals(cell)));
}

/** A column of means or percentages gets both its decimals throughout. */
function alignNumbers(cells: readonly string[]): string[] {
  const hasFractions = cells.some((cell) => cell.includes("."));
  const fitsTwoDecimals = cells.every((cell) => /^(-?\d+(\.\d\d?)?)?$/.test(cell));
  return hasFractions && fitsTwoDecimals ? cells.map((cell) => cell && Number(cell).toFixed(2)) : alignPoints(cells);
}

/** One column's lines, all of the same width. */
function columnLines(column: string, rows: readonly Row[], header: boolean): string[] {
  const isNumeric = rows.some((row) => typeof row[column] === "number");
  const cells = rows.map((row) => printable(asText(row[column])));
  const texts = isNumeric ? alignNumbers(cells) : cells;
  const name = header ? printable(column) : "";
  const width = texts.reduce((widest, text) => Math.max(widest, text.length), name.length);
  const lines = header ? [name, "-".repeat(width), ...texts] : texts;
  return lines.map((text) => (isNumeric ? text.padStart(width) : text.padEnd(width)));
}

export function asTable(columns: readonly string[], rows: readonly Row[], header: boolean): string {
  const aligned = columns.map((column) => columnLines(column, rows, header));
  const lines = (aligned[0] ?? []).map((_, line) => aligned.map((cells) => cells[line]).join("  "));
  return lines.map((line) => `${line.trimEnd()}\n`).join("");
}
