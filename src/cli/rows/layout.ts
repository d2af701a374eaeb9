import { sum } from "../../base/collections.js";
import { asText } from "../../base/csv.js";
import type { Row } from "../../base/database.js";
import { printable } from "../../base/printable.js";

/** Decides a table's columns and their widths, from its first rows and the room there is. */

/** What a command knows of its columns, which helps when they do not all fit. */
export interface TableHints {
  /** Columns to leave out first, in this order. */
  spare?: readonly string[];
  /** Columns that may be said once, above the table, if all its rows agree in them. */
  shared?: readonly string[];
  /** Names beside a code, which may be cut short. Other text is wrapped. */
  names?: readonly string[];
  /** The column that the rows are sorted by, which is the last to be left out. */
  sorted?: string | undefined;
}

export interface TableColumn {
  name: string;
  isNumeric: boolean;
  isName: boolean;
  width: number;
  /** The width of its longest value. */
  valueWidth: number;
  textOf(row: Row): string;
}

export interface Layout {
  columns: TableColumn[];
  /** Columns that are said once. */
  shared: TableColumn[];
  leftOut: string[];
}

export const GAP = "  ";
/** A name is cut to the first width before any column is left out, and to the second after the spare ones. */
const NAME_WIDTHS = [24, 12] as const;
const NARROWEST_TEXT = 20;

const longest = (texts: readonly string[]): number => texts.reduce((most, text) => Math.max(most, text.length), 0);
const fractionOf = (text: string): string => /\.\d+(e.+)?$/.exec(text)?.[0] ?? "";
const fitsTwoDecimals = (text: string): boolean => /^(-?\d+(\.\d\d?)?)?$/.test(text);

function withTwoDecimals(text: string): string {
  const [whole, decimals = ""] = text.split(".");
  return `${whole}.${decimals.padEnd(2, "0")}`;
}

/** Means and percentages get both their decimals throughout. Other numbers are padded, so that their points line up. */
function numberStyle(texts: readonly string[]): (text: string) => string {
  const fraction = longest(texts.map(fractionOf));
  if (fraction > 0 && texts.every(fitsTwoDecimals)) {
    return (text) => (text && fitsTwoDecimals(text) ? withTwoDecimals(text) : text);
  }
  return (text) => text + " ".repeat(Math.max(0, fraction - fractionOf(text).length));
}

function columnOf(name: string, rows: readonly Row[], header: boolean, hints: TableHints): TableColumn {
  const isNumeric = rows.some((row) => typeof row[name] === "number");
  const plain = (row: Row): string => printable(asText(row[name]));
  const styled = isNumeric ? numberStyle(rows.map(plain)) : undefined;
  const textOf = styled ? (row: Row): string => styled(plain(row)) : plain;
  const valueWidth = longest(rows.map(textOf));
  const width = Math.max(valueWidth, header ? printable(name).length : 0);
  return { name, isNumeric, isName: hints.names?.includes(name) ?? false, width, valueWidth, textOf };
}

/** The width at which a heading still breaks only between its words. */
const headingWidth = ({ name }: TableColumn): number => longest(printable(name).split("_"));

/** Gives up the least first: one-line headings, repeated values, the ends of names, spare columns, one-line rows, names, the last columns. */
export function layOut(
  names: readonly string[],
  rows: readonly Row[],
  { header, room, hints }: { header: boolean; room: number; hints: TableHints },
): Layout {
  let columns = names.map((name) => columnOf(name, rows, header, hints));
  const shared: TableColumn[] = [];
  const excess = (): number => sum(columns, ({ width }) => width + GAP.length) - GAP.length - room;
  const remove = (name: string | undefined): void => {
    columns = columns.filter((column) => column.name !== name);
  };
  /** Takes from the widest of these columns, as far as needed and no further than `least`. */
  function narrow(which: readonly TableColumn[], least: (column: TableColumn) => number): void {
    while (excess() > 0) {
      const [widest, next] = which
        .filter((column) => column.width > Math.max(least(column), header ? headingWidth(column) : 1))
        .sort((a, b) => b.width - a.width);
      if (!widest) return;
      const floor = Math.max(least(widest), header ? headingWidth(widest) : 1, (next?.width ?? 0) - 1);
      widest.width = Math.max(floor, widest.width - excess());
    }
  }
  const cutNames = (width: number): void =>
    narrow(
      columns.filter(({ isName }) => isName),
      () => width,
    );
  const wrapTexts = (width: number): void =>
    narrow(
      columns.filter(({ isNumeric }) => !isNumeric),
      () => width,
    );

  if (excess() > 0) {
    for (const column of columns) column.width = Math.max(column.valueWidth, header ? headingWidth(column) : 1);
  }
  if (excess() > 0 && header && rows[0]) {
    const agrees = ({ name }: TableColumn): boolean => rows.every((row) => row[name] === rows[0]?.[name]);
    shared.push(...columns.filter((column) => hints.shared?.includes(column.name) && agrees(column)));
    for (const { name } of shared) remove(name);
  }
  // Each column that goes may leave room for what was cut, so the cutting starts again from these widths.
  const uncut = new Map(columns.map((column) => [column, column.width]));
  const spare = (hints.spare ?? []).filter((name) => columns.some((column) => column.name === name));
  for (;;) {
    for (const column of columns) column.width = uncut.get(column) ?? column.width;
    cutNames(NAME_WIDTHS[spare.length > 0 ? 0 : 1]);
    if (spare.length === 0) wrapTexts(columns.length > 1 ? NARROWEST_TEXT : 1);
    if (excess() <= 0 || columns.length === 1) break;
    const least = columns.findLast(({ isName }) => isName) ?? columns.findLast(({ name }) => name !== hints.sorted);
    remove(spare.shift() ?? least?.name);
  }
  const shown = [...columns, ...shared].map(({ name }) => name);
  return { columns, shared, leftOut: names.filter((name) => !shown.includes(name)) };
}
