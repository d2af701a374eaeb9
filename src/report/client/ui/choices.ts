import { type Child, element, withAttributes } from "./dom.js";

/** What the reader has chosen. It is all kept after the `#` of the address, so a link shows the same page. */

/** An empty value takes a choice back. */
export type Changes = Record<string, string>;

const current = (): URLSearchParams => new URLSearchParams(location.hash.slice(1));

export const chosen = (name: string): string => current().get(name) ?? "";

/** The choice if it is among `offered`. A link may come from a report of other data. */
export function chosenOf<T extends string | number>(name: string, offered: readonly T[]): T | undefined {
  const text = chosen(name);
  return offered.find((each) => String(each) === text);
}

function addressWith(changes: Changes): string {
  const choices = current();
  for (const [name, value] of Object.entries(changes)) {
    if (value) choices.set(name, value);
    else choices.delete(name);
  }
  return `#${choices}`;
}

let listener: (names?: string[]) => void = () => {};

/** `names` are the choices that changed. Without them, any may have. */
export function onChoice(redraw: (names?: string[]) => void): void {
  listener = redraw;
  addEventListener("hashchange", () => redraw());
}

export function choose(changes: Changes): void {
  history.pushState(null, "", addressWith(changes));
  listener(Object.keys(changes));
}

/** For a choice that is already drawn, and not worth a step of the browser's history. */
export function remember(changes: Changes): void {
  history.replaceState(null, "", addressWith(changes));
}

export function link(changes: Changes, ...children: Child[]): HTMLElement {
  const anchor = element("a", ...children);
  // Other choices may be made while this link is on the page.
  const update = (): void => anchor.setAttribute("href", addressWith(changes));
  update();
  for (const event of ["focus", "pointerenter"]) anchor.addEventListener(event, update);
  anchor.addEventListener("click", (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    choose(changes);
  });
  return anchor;
}

export type Offer = [value: string | number, text: string];

export const offersOf = <T extends string | number>(
  values: readonly T[],
  textOf: (value: T) => string = String,
): Offer[] => values.map((value) => [value, textOf(value)]);

/** A drop-down list for the choice `name`. `along` are choices to make with it. */
export function menu(
  label: string,
  name: string,
  offers: readonly Offer[],
  value: string | number | undefined,
  along: Changes = {},
): HTMLElement {
  const select = withAttributes(document.createElement("select"), { name });
  select.append(...offers.map(([each, text]) => new Option(text, String(each))));
  select.value = String(value ?? "");
  select.addEventListener("change", () => choose({ ...along, [name]: select.value }));
  return element("label", element("span", label), select);
}

export const controls = (...menus: Child[]): HTMLElement => element("div.controls", ...menus);
