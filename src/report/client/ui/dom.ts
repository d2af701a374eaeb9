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

export function withAttributes<T extends Element>(node: T, attributes: Record<string, string>): T {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

export function card(title: string, about: string, ...body: Child[]): HTMLElement {
  return element("article.card", element("h3", title), element("p.about", about), ...body);
}

/** Makes a card take a whole row. */
export function wide(node: HTMLElement): HTMLElement {
  node.classList.add("wide");
  return node;
}

/** Side by side where there is room. */
export const beside = (...parts: Child[]): HTMLElement => element("div.beside", ...parts);
export const part = (title: string, ...body: Child[]): HTMLElement => element("div", element("h4", title), ...body);

/** What a chart shows, in a sentence. */
export const finding = (text: string): HTMLElement => element("p.finding", text);
export const note = (text: string): HTMLElement => element("p.note", text);

export type Tile = [label: string, value: string, detail?: string];

export function tiles(...items: Tile[]): HTMLElement {
  return element(
    "dl.tiles",
    ...items.map(([label, value, detail]) =>
      element("div", element("dt", label), element("dd", value), detail && element("dd.detail", detail)),
    ),
  );
}

export function button(text: string, onClick: () => void): HTMLElement {
  return Object.assign(withAttributes(element("button", text), { type: "button" }), { onclick: onClick });
}
