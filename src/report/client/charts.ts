import * as Plot from "@observablehq/plot";
import { range, type Steps, stepAxis } from "./axis-steps.js";
import { element } from "./dom.js";
import { compact } from "./format.js";

/** The few kinds of chart that the report uses. Each has one colour, and none needs colour to be read. */

export const BLUE = "var(--blue)";
export const ORANGE = "var(--orange)";
export const GREY = "var(--grey)";

const MARGINS = { marginLeft: 44, marginRight: 16, marginTop: 28 };

/** A chart that is drawn to its container's width, and again when that changes. */
export function chart(label: string, optionsAt: (width: number) => Plot.PlotOptions): HTMLElement {
  const holder = element("div.chart");
  let drawn = 0;
  const draw = (): void => {
    const width = holder.clientWidth;
    if (width === drawn || width === 0) return;
    drawn = width;
    const style = { fontSize: "12px", fontFamily: "inherit", overflow: "visible", "--plot-background": "var(--card)" };
    holder.replaceChildren(Plot.plot({ ...MARGINS, height: 230, width, style, ariaLabel: label, ...optionsAt(width) }));
  };
  // Drawing inside the observer's own callback would resize what it is observing.
  new ResizeObserver(() => setTimeout(draw)).observe(holder);
  return holder;
}

export interface Series {
  /** The y axis's label, with its unit. */
  unit: string;
  values: Map<number, number | null>;
  format(value: number): string;
  colour?: string;
  /** A level to compare with, drawn as a dashed line. */
  overall?: number | null;
  fromZero?: boolean;
}

function seriesChart(
  steps: Steps,
  series: Series,
  marksOf: (points: Point[], width: number) => Plot.Markish[],
): HTMLElement {
  // NaN is where a line breaks, so a step with no value shows as a gap.
  const points = steps.values.map((x) => ({ x, y: series.values.get(x) ?? Number.NaN }));
  const known = points.map(({ y }) => y).filter(Number.isFinite);
  const [least, most] = [series.fromZero ? 0 : Math.min(...known), Math.max(...known)];
  const areCounts = known.every(Number.isInteger);
  const title = ({ x, y }: Point): string => `${steps.name(x)}\n${series.format(y)}`;
  return chart(series.unit, (width) => ({
    marginBottom: 40,
    x: stepAxis(steps, width),
    y: {
      label: series.unit,
      labelArrow: "none",
      domain: least === most ? [Math.max(0, least - 1), Math.max(most, 1)] : [least, most],
      nice: 4,
      grid: true,
      tickSize: 0,
      ticks: areCounts && most - least < 4 ? range(least, Math.max(most, 1)) : 4,
      tickFormat: compact,
    },
    marks: [
      typeof series.overall === "number"
        ? Plot.ruleY([series.overall], { stroke: GREY, strokeDasharray: "4 4" })
        : null,
      ...marksOf(points, width),
      Plot.tip(points, Plot.pointerX({ x: "x", y: "y", title })),
    ],
  }));
}

interface Point {
  x: number;
  y: number;
}

export function lineChart(steps: Steps, series: Series): HTMLElement {
  const { colour = BLUE } = series;
  return seriesChart(steps, series, (points, width) => {
    // A point between two gaps has no line, so it keeps its dot even when the others lose theirs.
    const isAlone = (_: Point, index: number): boolean =>
      ![points[index - 1], points[index + 1]].some((other) => Number.isFinite(other?.y));
    const crowded = width / points.length < 7;
    return [
      Plot.line(points, { x: "x", y: "y", stroke: colour, strokeWidth: crowded ? 1.25 : 2 }),
      Plot.dot(crowded ? points.filter(isAlone) : points, { x: "x", y: "y", fill: colour, r: 3 }),
    ];
  });
}

export function barChart(steps: Steps, series: Series): HTMLElement {
  return seriesChart(steps, { ...series, fromZero: true }, (points, width) => {
    const pixelsPerStep = width / points.length;
    // Half a bar, in steps. A bar fills about three quarters of its step, but is between 2 and 56 pixels wide.
    const half = Math.max(1 / pixelsPerStep, Math.min(0.38, 28 / pixelsPerStep));
    const sides = { x1: ({ x }: Point) => x - half, x2: ({ x }: Point) => x + half };
    return [Plot.rectY(points, { ...sides, y: "y", fill: series.colour ?? BLUE }), Plot.ruleY([0], { stroke: GREY })];
  });
}
