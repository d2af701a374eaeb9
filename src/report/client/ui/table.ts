import { LINE_OF } from "../../../base/csv.js";
import { UNKNOWN, whole } from "../../content/format.js";
import { compareValues, type KeyValue } from "../../content/tally.js";
import { chosen, remember } from "./choices.js";
import { button, type Child, element, withAttributes } from "./dom.js";

/** Tables that sort and download. */

export interface Column<Row> {
  /** The field that it sorts by, which is also its name in the download. */
  name: keyof Row & string;
  heading: string;
  show?(row: Row): Child;
  /** Numbers are set to the right, and sort greatest first. */
  isNumber?: boolean;
  /** A narrow table leaves it to the download. */
  isMinor?: boolean;
  /** The fields to download, if not just `name`. */
  fields?: (keyof Row & string)[];
}

export interface TableOptions<Row> {
  /** How many rows show until the reader asks for more. */
  first?: number;
  isMarked?(row: Row): boolean;
}

const FIRST_ROWS = 12;
const MORE_ROWS = 200;

/** Tells a spreadsheet that the file is UTF-8. */
const BYTE_ORDER_MARK = "\ufeff";

function download<Row>(id: string, rows: readonly Row[], columns: readonly Column<Row>[]): void {
  const fields = columns.flatMap((column) => column.fields ?? column.name);
  const lines = [fields, ...rows.map((row) => fields.map((field) => row[field]))].map(LINE_OF.csv);
  const href = URL.createObjectURL(new Blob([BYTE_ORDER_MARK, lines.join("\n"), "\n"], { type: "text/csv" }));
  withAttributes(element("a"), { href, download: `${id}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** `order` is a column's name, after a minus for greatest first. Unknown values stay last. */
function sorted<Row>(rows: readonly Row[], order: string): Row[] {
  const name = order.replace(/^-/, "") as keyof Row;
  const sign = name === order ? 1 : -1;
  const keyOf = (row: Row): KeyValue => (row[name] ?? null) as KeyValue;
  return rows.toSorted((a, b) => {
    const [x, y] = [keyOf(a), keyOf(b)];
    return (x === null || y === null ? -1 : sign) * compareValues(x, y);
  });
}

function cell<Row>(tag: string, { isNumber, isMinor }: Column<Row>, content: Child): HTMLElement {
  return element(`${tag}${isNumber ? ".number" : ""}${isMinor ? ".minor" : ""}`, content);
}

/** `id` names the download, and the table's order in the address. */
export function table<Row>(
  id: string,
  rows: readonly Row[],
  columns: readonly Column<NoInfer<Row>>[],
  { first = FIRST_ROWS, isMarked }: TableOptions<NoInfer<Row>> = {},
): HTMLElement {
  const choice = `sort-${id}`;
  let order = chosen(choice);
  // Hiding a row or two would save no room.
  let shown = rows.length <= first + 2 ? rows.length : first;
  const inOrder = (): readonly Row[] => (order ? sorted(rows, order) : rows);
  const body = element("tbody");
  const more = button("", () => {
    shown += MORE_ROWS;
    fill();
  });

  function heading(column: Column<Row>): HTMLElement {
    const [usual, reversed] = column.isNumber ? [`-${column.name}`, column.name] : [column.name, `-${column.name}`];
    const sort = (): void => {
      order = order === usual ? reversed : usual;
      remember({ [choice]: order });
      fill();
    };
    return withAttributes(cell("th", column, button(column.heading, sort)), { scope: "col" });
  }
  const headings = columns.map(heading);

  function line(row: Row): HTMLElement {
    const cells = columns.map((column) =>
      cell("td", column, column.show?.(row) ?? String(row[column.name] ?? UNKNOWN)),
    );
    return element(isMarked?.(row) ? "tr.marked" : "tr", ...cells);
  }

  function fill(): void {
    body.replaceChildren(...inOrder().slice(0, shown).map(line));
    for (const [index, { name }] of columns.entries()) {
      const direction = order === name ? "ascending" : order === `-${name}` ? "descending" : null;
      (headings[index] as HTMLElement).ariaSort = direction;
    }
    const left = rows.length - shown;
    more.hidden = left <= 0;
    more.textContent = left > MORE_ROWS ? `Show more of ${whole(rows.length)}` : `Show all ${whole(rows.length)}`;
  }

  fill();
  const save = button("Download CSV", () => download(id, inOrder(), columns));
  const grid = element("table", element("thead", element("tr", ...headings)), body);
  return withAttributes(element("div.table", grid, element("div.actions", more, save)), { "data-table": id });
}

/** The tables that the reader has opened. They stay open when the page is drawn again. */
const opened = new Set<string>();

/** A chart's figures, for those who want them exact or cannot see it. */
export function figures<Row>(id: string, rows: readonly Row[], columns: readonly Column<NoInfer<Row>>[]): HTMLElement {
  const details = element("details", element("summary", "Show the figures"), table(id, rows, columns));
  details.toggleAttribute("open", opened.has(id) || chosen(`sort-${id}`) !== "");
  details.addEventListener("toggle", () => (details.hasAttribute("open") ? opened.add(id) : opened.delete(id)));
  return details;
}
