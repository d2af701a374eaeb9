import * as Plot from "@observablehq/plot";
import { compact } from "../../content/format.js";
import { element } from "../ui/dom.js";
import { chart, GREY, legend } from "./chart.js";
import { type Steps, stepAxis } from "./steps.js";

export interface Line {
  /** Empty for a line in the background, which no tip or legend names. */
  name: string;
  colour: string;
  /** By step. */
  values: Map<number, number | null>;
  isThin?: boolean;
}

/** What the y axis shows. */
export interface Measure {
  unit: string;
  format(value: number | null): string;
  fromZero: boolean;
}

interface Point {
  x: number;
  y: number;
}

function marksOf({ colour, isThin }: Line, points: Point[], width: number): Plot.Markish[] {
  // A point between two gaps has no line, so it keeps its dot even when the others lose theirs.
  const isAlone = (_: Point, index: number): boolean =>
    ![points[index - 1], points[index + 1]].some((other) => Number.isFinite(other?.y));
  const isPlain = isThin || width / points.length < 12;
  return [
    Plot.line(points, { x: "x", y: "y", stroke: colour, strokeWidth: isThin ? 1.3 : 2 }),
    Plot.dot(isPlain ? points.filter(isAlone) : points, { x: "x", y: "y", fill: colour, r: isThin ? 2 : 3 }),
  ];
}

/** The first line is drawn on top. `level` is one to compare with, drawn dashed. */
export function lineChart(steps: Steps, measure: Measure, lines: readonly Line[], level?: number | null): HTMLElement {
  // NaN is where a line breaks, so a step with no value shows as a gap.
  const pointsOf = ({ values }: Line): Point[] => steps.values.map((x) => ({ x, y: values.get(x) ?? Number.NaN }));
  const known = lines.flatMap(pointsOf).filter(({ y }) => Number.isFinite(y));
  const [least, most] = [
    measure.fromZero ? 0 : Math.min(...known.map(({ y }) => y)),
    Math.max(...known.map(({ y }) => y)),
  ];
  const named = lines.filter(({ name }) => name);
  const tips = steps.values.flatMap((x) => {
    const here = named.filter(({ values }) => typeof values.get(x) === "number");
    const texts = here.map(({ name, values }) => `${name}: ${measure.format(values.get(x) ?? null)}`);
    return here[0] ? [{ x, y: here[0].values.get(x), text: [steps.name(x), ...texts].join("\n") }] : [];
  });
  const span = `${steps.name(steps.values[0] as number)} to ${steps.name(steps.values.at(-1) as number)}`;
  const drawing = chart(`${measure.unit}, ${span}`, (width) => ({
    marginBottom: 36,
    x: stepAxis(steps, width),
    y: {
      label: measure.unit,
      labelArrow: "none",
      domain: least === most ? [Math.max(0, least - 1), Math.max(most, 1)] : [least, most],
      nice: 4,
      ticks: 4,
      grid: true,
      tickSize: 0,
      tickFormat: compact,
    },
    marks: [
      typeof level === "number" ? Plot.ruleY([level], { stroke: GREY, strokeDasharray: "4 4" }) : null,
      ...lines.toReversed().flatMap((line) => marksOf(line, pointsOf(line), width)),
      Plot.tip(tips, Plot.pointerX({ x: "x", y: "y", title: "text" })),
    ],
  }));
  return element("div", named.length > 1 && legend(named.map(({ colour, name }) => [colour, name])), drawing);
}
