import type { Rows } from "../data.js";

/** The page is built from nodes and text, never from markup, so no value in the data can become any. */

export type Child = Node | string | false | null | undefined;

/** `tag` may have classes after dots, as in `p.note`. */
export function element(tag: string, ...children: Child[]): HTMLElement {
  const [name = "div", ...classes] = tag.split(".");
  const node = document.createElement(name);
  node.classList.add(...classes);
  node.append(...children.filter((child): child is Node | string => Boolean(child)));
  return node;
}

export function section(id: string, title: string, ...cards: Child[]): HTMLElement {
  return Object.assign(element("section", element("h2", title), element("div.cards", ...cards)), { id });
}

export function card(title: string, about: string, ...body: Child[]): HTMLElement {
  return element("article.card", element("h3", title), element("p.about", about), ...body);
}

export function wide(node: HTMLElement): HTMLElement {
  node.classList.add("wide");
  return node;
}

export const note = (text: string): HTMLElement => element("p.note", text);
export const empty = (...texts: string[]): HTMLElement => element("p.empty", texts.join(" "));

/** What `draw` makes of the rows, with their notes. Without rows, the notes say what to load. */
export function unlessEmpty<Row>({ rows, notes }: Rows<Row>, draw: (rows: Row[]) => Node): HTMLElement {
  return rows.length > 0 ? element("div", draw(rows), ...notes.map(note)) : empty(...notes);
}

export type Column<Row> = [heading: string, text: (row: Row) => string, kind?: "number"];

export function table<Row>(rows: readonly Row[], columns: readonly Column<Row>[]): HTMLElement {
  const line = (tag: string, textOf: (column: Column<Row>) => string): HTMLElement =>
    element("tr", ...columns.map((column) => element(column[2] ? `${tag}.number` : tag, textOf(column))));
  const body = element("tbody");
  for (const row of rows) body.append(line("td", ([, text]) => text(row)));
  const heading = line("th", ([name]) => name);
  return Object.assign(element("div.table", element("table", element("thead", heading), body)), { tabIndex: 0 });
}

/** A chart's figures, for those who want them exact or cannot see it. */
export function figures<Row>(rows: readonly Row[], columns: readonly Column<Row>[]): HTMLElement {
  return element("details", element("summary", "Show the figures"), table(rows, columns));
}

export function tiles(...items: [label: string, value: string, detail?: string][]): HTMLElement {
  return element(
    "dl.tiles",
    ...items.map(([label, value, detail]) =>
      element("div", element("dt", label), element("dd", value), detail && element("dd.detail", detail)),
    ),
  );
}
