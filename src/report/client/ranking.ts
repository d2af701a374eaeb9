import * as Plot from "@observablehq/plot";
import { BLUE, chart } from "./charts.js";
import { compact } from "./format.js";

/** Charts with a row for each name. */

/** About how wide a letter of a name is. */
const LETTER_PIXELS = 7.2;
/** How much of a chart's width the names beside it may take. */
const MOST_NAME_SHARE = 0.46;

export interface NamedRows {
  /** Whether the names stand over their rows, since they do not fit beside them. */
  stacked: boolean;
  marginLeft: number;
  height: number;
  names: Plot.Markish;
}

/** The rows are numbered from 0 on the y scale. */
export function namedRows(names: readonly string[], width: number): NamedRows {
  const needed = 16 + LETTER_PIXELS * Math.max(...names.map((name) => name.length));
  const stacked = needed > MOST_NAME_SHARE * width;
  const place = stacked
    ? ({ textAnchor: "start", dy: -15, textOverflow: "ellipsis", lineWidth: width / 13.5 } as const)
    : ({ textAnchor: "end", dx: -8 } as const);
  return {
    stacked,
    marginLeft: stacked ? 4 : needed,
    height: (stacked ? 36 : 27) * names.length + 50,
    names: Plot.text(names, { y: (_, index) => index, frameAnchor: "left", ...place }),
  };
}

export interface Ranked {
  label: string;
  value: number;
  /** The value as it is written beside the bar. */
  text: string;
}

export function rankingChart(unit: string, items: readonly Ranked[], colour = BLUE): HTMLElement {
  const y = (_: Ranked, index: number): number => index;
  const labels = items.map(({ label }) => label);
  return chart(unit, (width) => {
    const { stacked, names, ...size } = namedRows(labels, width);
    return {
      ...size,
      marginTop: stacked ? 10 : 2,
      marginBottom: 40,
      marginRight: 12 + 7.5 * Math.max(...items.map(({ text }) => text.length)),
      x: { label: unit, labelArrow: "none", labelAnchor: "center", ticks: 4, tickFormat: compact, grid: !stacked },
      y: { type: "band", axis: null, paddingInner: stacked ? 0.68 : 0.3, paddingOuter: 0.25 },
      marks: [
        names,
        Plot.barX(items, { x: "value", y, fill: colour, rx: 2 }),
        Plot.text(items, { x: "value", y, text: "text", textAnchor: "start", dx: 6, fontWeight: 600 }),
      ],
    };
  });
}
