import { LACKS } from "../../../analyses/analysis.js";
import { monthOf } from "../../../base/months.js";
import type { CalendarKey, CalendarPattern, Rates, ReportData } from "../../data.js";
import { monthNumber, monthSteps, numberSteps, type Steps } from "../axis-steps.js";
import { lineChart, ORANGE } from "../charts.js";
import { type Column, card, empty, figures, section, wide } from "../dom.js";
import { decimal, MONTH_NAMES, monthName, percent, whole } from "../format.js";

/** Two sections: the trend month by month, and the patterns of the calendar. */

export const RATE_COLUMNS: Column<Rates>[] = [
  ["Flights", (row) => whole(row.flight_count), "number"],
  ["On time", (row) => percent(row.on_time_pct), "number"],
  ["Cancelled", (row) => percent(row.cancelled_pct), "number"],
  ["Minutes late", (row) => decimal(row.avg_minutes_late), "number"],
];

function onTimeChart(steps: Steps, values: Map<number, number | null>, overall: number | null): HTMLElement {
  if (overall === null) return empty(LACKS.arrivalDelays);
  return lineChart(steps, {
    unit: "On time (% of flights)",
    values,
    overall,
    format: (value) => `${percent(value)} on time`,
  });
}

export function overTime({ months, rates: { month: rows, all: overall } }: ReportData): HTMLElement {
  const steps = monthSteps(months);
  const valuesOf = (rate: keyof Rates): Map<number, number | null> =>
    new Map(rows.map((row) => [monthNumber(row), row[rate]]));
  return section(
    "time",
    "Over time",
    wide(
      card(
        "On time, month by month",
        "On time is under 15 minutes late; cancelled and diverted flights are not. The dashed line is all months together, and a gap is a month without data.",
        onTimeChart(steps, valuesOf("on_time_pct"), overall.on_time_pct),
      ),
    ),
    wide(
      card(
        "Cancelled, month by month",
        "The share of scheduled flights that never left.",
        lineChart(steps, {
          unit: "Cancelled (% of flights)",
          values: valuesOf("cancelled_pct"),
          overall: overall.cancelled_pct,
          format: (value) => `${percent(value)} cancelled`,
          colour: ORANGE,
          fromZero: true,
        }),
        figures(rows, [["Month", (row) => monthName(monthOf(row.year, row.month))], ...RATE_COLUMNS]),
      ),
    ),
  );
}

const PATTERNS: Record<CalendarPattern, [title: string, key: CalendarKey, steps: Steps]> = {
  "month-of-year": ["By month of the year", "month", numberSteps("Month", 1, 12, MONTH_NAMES)],
  week: ["By ISO week of the year", "week", numberSteps("Week", 1, 53)],
  "day-of-month": ["By day of the month", "day_of_month", numberSteps("Day", 1, 31)],
  weekday: [
    "By weekday",
    "day_of_week",
    numberSteps("Weekday", 1, 7, ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]),
  ],
};

export function patterns(data: ReportData): HTMLElement {
  const cards = Object.entries(PATTERNS).map(([by, [title, key, steps]]) => {
    const rows = data.rates[by as CalendarPattern];
    const ranked = rows
      .filter((row) => row.on_time_pct !== null)
      .sort((a, b) => Number(b.on_time_pct) - Number(a.on_time_pct));
    const describe = (index: number): string => {
      const row = ranked.at(index) as (typeof rows)[0];
      return `${steps.name(row[key])} (${percent(row.on_time_pct)})`;
    };
    return card(
      title,
      ranked.length > 1 ? `Best: ${describe(0)}. Worst: ${describe(-1)}.` : "The share of flights on time.",
      onTimeChart(steps, new Map(rows.map((row) => [row[key], row.on_time_pct])), data.rates.all.on_time_pct),
      figures(rows, [[steps.label ?? "", (row) => steps.tick(row[key])], ...RATE_COLUMNS]),
    );
  });
  return section("patterns", "Patterns", ...cards);
}
