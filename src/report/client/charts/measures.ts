import { minutes, percent, whole } from "../../content/format.js";
import type { AllRates } from "../../content/rates.js";
import type { Measure } from "./lines.js";
import { monthNumber, monthSteps, numberSteps, type Steps } from "./steps.js";

/** What a line over time can show, and the time that it runs over. */

export const MEASURES = {
  on_time_pct: { name: "On time", unit: "On time (% of flights)", format: percent, fromZero: false },
  behind_schedule_pct: {
    name: "Behind schedule",
    unit: "Behind schedule (% of arrivals)",
    format: percent,
    fromZero: true,
  },
  cancelled_pct: { name: "Cancelled", unit: "Cancelled (% of flights)", format: percent, fromZero: true },
  avg_minutes_late: { name: "Average delay", unit: "Average delay (minutes)", format: minutes, fromZero: true },
  flight_count: { name: "Flights", unit: "Flights", format: whole, fromZero: true },
} satisfies Record<keyof AllRates, Measure & { name: string }>;

export type MeasureName = keyof typeof MEASURES;

export function valuesBy<Row extends AllRates>(
  rows: readonly Row[],
  stepOf: (row: Row) => number,
  measure: MeasureName,
): Map<number, number | null> {
  return new Map(rows.map((row) => [stepOf(row), row[measure]]));
}

/** A month, or without one a whole year. */
export interface Period {
  year: number;
  month?: number | null;
}

export const stepOfPeriod = ({ year, month }: Period): number => (month ? monthNumber({ year, month }) : year);

/** `periods` are in order, and either all months or all years. */
export function periodSteps(periods: readonly Period[]): Steps {
  const [first = 0, last = 0] = [periods[0], periods.at(-1)].map((period) => period && stepOfPeriod(period));
  return periods[0]?.month ? monthSteps(first, last) : numberSteps("", first, last);
}
