import * as Plot from "@observablehq/plot";
import { unique } from "../../../base/collections.js";
import { plural } from "../../../base/text.js";
import { dayName, decimal, hourName, MONTH_NAMES, percent, WEEKDAY_NAMES, weekdayOf } from "../../content/format.js";
import type { Rates } from "../../content/rates.js";
import { chart, FAINT, SOFT } from "./chart.js";
import type { Shades } from "./shades.js";

/** The two charts made of shaded squares: hours by weekday, and the calendar. */

/** A square with fewer flights is left hollow, since its shade would be mostly chance. */
export const FEWEST_TO_SHADE = 10;

export const isShaded = (rates: Rates): boolean => rates.flight_count >= FEWEST_TO_SHADE && rates.on_time_pct !== null;
const shareOf = (rates: Rates): number | null => (isShaded(rates) ? rates.on_time_pct : null);
const outline = (rates: Rates): string => (isShaded(rates) ? "none" : FAINT);

export function describe(name: string, rates: Rates): string {
  const { flight_count, on_time_pct, cancelled_pct } = rates;
  return `${name}\n${plural(flight_count, "flight")}\n${percent(on_time_pct)} on time\n${percent(cancelled_pct)} cancelled`;
}

/** Weekday 0 is all days together. */
export type HourCell = Rates & { hour: number; day_of_week: number };

export function hoursGrid(cells: readonly HourCell[], shades: Shades): HTMLElement {
  const hours = unique(cells.map(({ hour }) => hour)).sort((a, b) => a - b);
  const days = unique(cells.map((cell) => cell.day_of_week)).sort();
  const dayLabel = (day: number): string => WEEKDAY_NAMES[day - 1] ?? "All";
  const title = (cell: HourCell): string =>
    describe(`${WEEKDAY_NAMES[cell.day_of_week - 1] ?? "All days"}, ${hourName(cell.hour)}`, cell);
  return chart("The share of flights on time, by hour of departure and weekday", (width) => {
    // On a phone the hours run down the page.
    const isWide = width / hours.length >= 40;
    const axis = { label: null, tickSize: 0, padding: 0 };
    const hour = { ...axis, domain: hours, tickFormat: hourName };
    const day = { ...axis, domain: days, tickFormat: dayLabel };
    const place = isWide ? { x: "hour", y: "day_of_week" } : { x: "day_of_week", y: "hour" };
    return {
      height: 26 + (isWide ? days.length * 32 : hours.length * 26),
      marginTop: 24,
      marginBottom: 2,
      marginRight: 0,
      x: { ...(isWide ? hour : day), axis: "top" },
      y: isWide ? day : hour,
      marks: [
        Plot.cell(cells, { ...place, fill: (cell) => shades.fill(shareOf(cell)), stroke: outline, inset: 1, rx: 3 }),
        Plot.text(cells.filter(isShaded), {
          ...place,
          text: (cell) => decimal(cell.on_time_pct, 0),
          fill: (cell) => shades.ink(cell.on_time_pct),
          fontSize: (cell) => (cell.day_of_week === 0 ? 15 : 12),
        }),
        Plot.tip(cells, Plot.pointer({ ...place, title })),
      ],
    };
  });
}

export type Day = Rates & { fl_date: string };

/** A month's block, in squares, with room above for its name and the weekdays, and a gap to its right. */
const BLOCK = { across: 7.7, down: 8.1, head: 1.9 };
const LARGEST_SQUARE = 42;

/** One year's days. The `worst` of them show their ranks. */
export function calendar(
  days: readonly Day[],
  worst: readonly (Day & { rank: number })[],
  shades: Shades,
): HTMLElement {
  const monthOfDay = ({ fl_date }: Day): number => Number(fl_date.slice(5, 7));
  const months = unique(days.map(monthOfDay));
  return chart("A calendar of the share of flights on time", (width) => {
    const across = Math.min(months.length, width < 400 ? 3 : 4);
    const extent = { x: across * BLOCK.across - 0.7, y: Math.ceil(months.length / across) * BLOCK.down };
    const square = Math.min(LARGEST_SQUARE, width / extent.x);
    const corner = (month: number): { x: number; y: number } => {
      const index = months.indexOf(month);
      return { x: (index % across) * BLOCK.across, y: Math.floor(index / across) * BLOCK.down };
    };
    const placed = (day: Day): Day & { x: number; y: number } => {
      const { x, y } = corner(monthOfDay(day));
      const cell = weekdayOf(`${day.fl_date.slice(0, 8)}01`) - 1 + Number(day.fl_date.slice(8)) - 1;
      return { ...day, x: x + (cell % 7) + 0.5, y: y + BLOCK.head + Math.floor(cell / 7) + 0.5 };
    };
    const squares = days.map(placed);
    const initials = months
      .map(corner)
      .flatMap(({ x, y }) =>
        WEEKDAY_NAMES.map((name, day) => ({ x: x + day + 0.5, y: y + BLOCK.head - 0.45, text: name[0] })),
      );
    return {
      width: extent.x * square,
      height: extent.y * square,
      margin: 0,
      marginLeft: 0,
      marginRight: 0,
      marginTop: 0,
      x: { axis: null, domain: [0, extent.x] },
      y: { axis: null, domain: [extent.y, 0] },
      marks: [
        Plot.text(months, {
          x: (month) => corner(month).x,
          y: (month) => corner(month).y + 0.55,
          text: (month) => MONTH_NAMES[month - 1],
          textAnchor: "start",
          fontWeight: 600,
        }),
        Plot.text(initials, { x: "x", y: "y", text: "text", fill: SOFT, fontSize: Math.min(11, square * 0.62) }),
        Plot.rect(squares, {
          x1: ({ x }) => x - 0.5,
          x2: ({ x }) => x + 0.5,
          y1: ({ y }) => y - 0.5,
          y2: ({ y }) => y + 0.5,
          fill: (day) => shades.fill(shareOf(day)),
          stroke: outline,
          inset: 0.75,
          rx: 2,
        }),
        Plot.text(worst.map(placed), {
          x: "x",
          y: "y",
          text: "rank",
          fill: (day) => shades.ink(day.on_time_pct),
          fontSize: Math.min(12, square * 0.72),
          fontWeight: 700,
        }),
        Plot.tip(squares, Plot.pointer({ x: "x", y: "y", title: (day) => describe(dayName(day.fl_date), day) })),
      ],
    };
  });
}
