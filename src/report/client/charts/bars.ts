import * as Plot from "@observablehq/plot";
import { BLUE, chart, GREY } from "./chart.js";

/** Bar charts. Each bar has its value written at its end, so they need no value axis. */

/** How much of a chart's width the names beside it may take. */
const MOST_NAME_SHARE = 0.46;

export interface Bar {
  label: string;
  value: number;
  text: string;
  colour?: string;
}

const inWords = (title: string, bars: readonly Bar[]): string =>
  `${title}. ${bars.map(({ label, text }) => `${label}: ${text}`).join("; ")}`;

/** In pixels, in the reader's own font. */
function longest(texts: readonly string[]): number {
  const pen = document.createElement("canvas").getContext("2d") as CanvasRenderingContext2D;
  pen.font = `12px ${getComputedStyle(document.body).fontFamily}`;
  return Math.max(...texts.map((text) => pen.measureText(text).width));
}

const place = (_: unknown, index: number): number => index;

/** A row for each bar. A negative value's bar goes left, and its text stands right of the zero line. */
export function rowsChart(title: string, bars: readonly Bar[]): HTMLElement {
  const labels = bars.map(({ label }) => label);
  return chart(inWords(title, bars), (width) => {
    const needed = 10 + longest(labels);
    // Names that do not fit beside their bars stand over them.
    const isStacked = needed > MOST_NAME_SHARE * width;
    const names = isStacked
      ? ({ textAnchor: "start", dy: -14, textOverflow: "ellipsis", lineWidth: width / 13.5 } as const)
      : ({ textAnchor: "end", dx: -8 } as const);
    return {
      height: (isStacked ? 36 : 30) * bars.length + 14,
      marginLeft: isStacked ? 0 : needed,
      marginTop: isStacked ? 10 : 2,
      marginBottom: 2,
      marginRight: 16 + longest(bars.map(({ text }) => text)),
      x: { axis: null },
      y: { type: "band", axis: null, paddingInner: isStacked ? 0.68 : 0.34, paddingOuter: 0.25 },
      marks: [
        Plot.text(labels, { y: place, frameAnchor: "left", ...names }),
        // Without a track, a bar that starts mid-way is hard to tie to the name over it.
        isStacked ? Plot.cell(bars, { y: place, fill: "var(--land)", rx: 2 }) : null,
        Plot.barX(bars, { x: "value", y: place, fill: (bar) => bar.colour ?? BLUE, rx: 2 }),
        Plot.text(bars, {
          x: (bar) => Math.max(0, bar.value),
          y: place,
          text: "text",
          textAnchor: "start",
          dx: 6,
          fontWeight: 600,
        }),
      ],
    };
  });
}

/** A column for each bar. `across` says what the labels under them are. */
export function columnsChart(title: string, across: string, bars: readonly Bar[], colour = BLUE): HTMLElement {
  return chart(inWords(title, bars), (width) => ({
    marginLeft: 0,
    marginRight: 0,
    marginTop: 20,
    marginBottom: 44,
    style: { fontSize: width / bars.length < 44 ? "10px" : "12px", fontFamily: "inherit", overflow: "visible" },
    x: {
      type: "band",
      label: across,
      labelArrow: "none",
      tickSize: 0,
      tickFormat: (at: number) => bars[at]?.label,
      padding: 0.14,
    },
    y: { axis: null, domain: [0, Math.max(1, ...bars.map(({ value }) => value))] },
    marks: [
      Plot.barY(bars, { x: place, y: "value", fill: colour, rx: 2 }),
      Plot.text(bars, { x: place, y: "value", text: "text", dy: -9, fontWeight: 600 }),
      Plot.ruleY([0], { stroke: GREY }),
    ],
  }));
}
