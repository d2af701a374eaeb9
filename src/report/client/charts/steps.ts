import type { ScaleOptions } from "@observablehq/plot";
import { monthOf } from "../../../base/months.js";
import { MONTH_NAMES, monthName } from "../../content/format.js";

/** The x axes of the line charts. A step is one place along the axis, such as a month or a weekday. */

const YEAR_LABEL_PIXELS = 48;
const SHORT_LABEL_PIXELS = 34;

/** The values to label: the multiples of the smallest of `strides` that leaves no more than `room` of them. */
function spaced(values: readonly number[], room: number, strides: readonly number[]): number[] {
  const stride = strides.find((each) => values.length / each <= room) ?? Math.ceil(values.length / room);
  return values.filter((value) => value % stride === 0);
}

export const range = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, index) => first + index);

/** An axis with a place for every step, whether or not there is a value for it. */
export interface Steps {
  values: number[];
  ticks(width: number): number[];
  tick(value: number): string;
  name(value: number): string;
}

/** `noun` comes before a number in a tip, as in Week 12. */
export function numberSteps(noun: string, first: number, last: number, names?: readonly string[]): Steps {
  const values = range(first, last);
  const tick = (value: number): string => names?.[value - first] ?? String(value);
  return {
    values,
    ticks: (width) => spaced(values, width / (last > 999 ? YEAR_LABEL_PIXELS : SHORT_LABEL_PIXELS), [1, 2, 5, 10]),
    tick,
    name: (value) => (names ? tick(value) : `${noun} ${value}`.trim()),
  };
}

/** Months count from January of year 0, so that years start at multiples of 12. */
export const monthNumber = ({ year, month }: { year: number; month: number }): number => year * 12 + month - 1;

/** From one `monthNumber` to another. */
export function monthSteps(first: number, last: number): Steps {
  const values = range(first, last);
  const isLong = values.length > 30;
  const year = (value: number): number => Math.floor(value / 12);
  return {
    values,
    ticks: (width) => spaced(values, width / YEAR_LABEL_PIXELS, isLong ? [12, 24, 60, 120] : [1, 2, 3, 6, 12]),
    tick(value) {
      if (isLong) return String(year(value));
      return `${MONTH_NAMES[value % 12]}${value % 12 === 0 || value === first ? `\n${year(value)}` : ""}`;
    },
    name: (value) => monthName(monthOf(year(value), (value % 12) + 1)),
  };
}

export function stepAxis({ values, ticks, tick }: Steps, width: number): ScaleOptions {
  return {
    type: "linear",
    domain: [(values[0] as number) - 0.5, (values.at(-1) as number) + 0.5],
    label: null,
    ticks: ticks(width),
    tickFormat: tick,
  };
}
