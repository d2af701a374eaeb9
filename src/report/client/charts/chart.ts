import * as Plot from "@observablehq/plot";
import { element, withAttributes } from "../ui/dom.js";

/** What all charts share. Each has its figures in a table too, so none needs sight or colour to be read. */

export const BLUE = "var(--blue)";
export const ORANGE = "var(--orange)";
export const GREY = "var(--grey)";
export const FAINT = "var(--faint)";
export const CARD = "var(--card)";
export const SOFT = "var(--soft)";

const DEFAULTS = {
  height: 240,
  marginLeft: 44,
  marginRight: 16,
  marginTop: 28,
  style: { fontSize: "12px", fontFamily: "inherit", overflow: "visible", "--plot-background": CARD },
};

const drawers = new WeakMap<Element, () => void>();

/** A chart that `drawCharts` draws to its container's width. */
export function chart(label: string, optionsAt: (width: number) => Plot.PlotOptions): HTMLElement {
  const holder = withAttributes(element("div.chart"), { role: "img", "aria-label": label });
  let drawnAt = 0;
  drawers.set(holder, () => {
    const width = holder.clientWidth;
    if (width === drawnAt || width === 0) return;
    drawnAt = width;
    const plot = Plot.plot({ ...DEFAULTS, width, ...optionsAt(width) });
    holder.replaceChildren(withAttributes(plot, { "aria-hidden": "true" }));
  });
  return holder;
}

/** Draws the charts that are new, or whose width has changed. */
export function drawCharts(): void {
  for (const holder of document.querySelectorAll(".chart")) drawers.get(holder)?.();
}

export function legend(items: readonly [colour: string, text: string][]): HTMLElement {
  const item = ([colour, text]: [string, string]): HTMLElement => {
    const swatch = element("i");
    swatch.style.background = colour;
    return element("li", swatch, text);
  };
  return element("ul.legend", ...items.map(item));
}
