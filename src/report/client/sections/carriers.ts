import * as Plot from "@observablehq/plot";
import { LACKS } from "../../../analyses/analysis.js";
import { groupBy } from "../../../base/collections.js";
import { monthOf } from "../../../base/months.js";
import { plural } from "../../../base/text.js";
import type { ReportData } from "../../data.js";
import { monthNumber, monthSteps, numberSteps, stepAxis } from "../axis-steps.js";
import { barChart, chart, GREY, ORANGE } from "../charts.js";
import { card, element, empty, figures, note, section, unlessEmpty, wide } from "../dom.js";
import { monthName, percent, shortName, whole } from "../format.js";
import { namedRows, rankingChart } from "../ranking.js";
import { RATE_COLUMNS } from "./time.js";

const MOST_CARRIERS = 40;

type Worst = ReportData["worstCarriers"]["rows"][0];

export function airlineNamer({ airlines }: ReportData): (code: string) => string {
  const names = new Map(airlines);
  return (code) => shortName(names.get(code) ?? code);
}

function worstChart(data: ReportData, rows: Worst[]): HTMLElement {
  const worst = (some: Worst[]): Worst[] => some.filter((row) => row.rank === 1);
  const carriers = [...groupBy(rows, (row) => row.op_unique_carrier)].sort(
    ([, a], [, b]) => worst(b).length - worst(a).length || b.length - a.length,
  );
  const labels = carriers.map(([code]) => airlineNamer(data)(code));
  const steps = monthSteps(data.months);
  const place = { x: monthNumber, y: (row: Worst) => carriers.findIndex(([code]) => code === row.op_unique_carrier) };
  const title = (row: Worst): string =>
    `${steps.name(monthNumber(row))}\n${shortName(row.airline)}\n${plural(row.delay_minutes, "minute")}`;
  const drawing = chart("The carrier with most delay in each month", (width) => {
    const { marginLeft, height, names } = namedRows(labels, width);
    const radius = Math.max(2, Math.min(6, width / data.months.length / 3));
    return {
      height,
      marginTop: 8,
      marginBottom: 40,
      marginLeft,
      x: { ...stepAxis(steps, width - marginLeft), inset: 6 },
      y: { type: "point", axis: null, grid: true },
      marks: [
        names,
        Plot.dot(rows, { ...place, stroke: GREY, strokeWidth: 1, r: radius * 0.6 }),
        Plot.dot(worst(rows), { ...place, fill: ORANGE, r: radius }),
        Plot.tip(rows, Plot.pointer({ ...place, title })),
      ],
    };
  });
  return element(
    "div",
    drawing,
    figures(rows, [
      ["Month", (row) => monthName(monthOf(row.year, row.month))],
      ["Place", (row) => whole(row.rank), "number"],
      ["Carrier", (row) => shortName(row.airline)],
      ["Minutes of delay", (row) => whole(row.delay_minutes), "number"],
    ]),
  );
}

export function carriers(data: ReportData): HTMLElement {
  const rows = data.rates.carrier.toSorted((a, b) => b.flight_count - a.flight_count);
  if (rows.length === 0) return section("carriers", "Carriers", wide(empty(LACKS.carriers)));
  const nameOf = airlineNamer(data);
  const largest = rows.slice(0, MOST_CARRIERS);
  const ranked = largest
    .flatMap(({ op_unique_carrier, on_time_pct: value }) =>
      value === null ? [] : [{ label: nameOf(op_unique_carrier), value, text: percent(value) }],
    )
    .sort((a, b) => b.value - a.value);
  const shares = largest.map((row) => {
    const value = (100 * row.flight_count) / data.rates.all.flight_count;
    return { label: nameOf(row.op_unique_carrier), value, text: percent(value) };
  });
  const years = data.rates.year;
  return section(
    "carriers",
    "Carriers",
    card(
      "Who is on time",
      "Carriers ranked by their share of flights on time.",
      ranked.length > 0 ? rankingChart("On time (% of flights)", ranked) : empty(LACKS.arrivalDelays),
      rows.length > largest.length && note(`The charts show the ${MOST_CARRIERS} largest of ${whole(rows.length)}.`),
      figures(rows, [["Carrier", (row) => nameOf(row.op_unique_carrier)], ...RATE_COLUMNS]),
    ),
    card("Who flies most", "Each carrier's share of all flights.", rankingChart("Share of flights (%)", shares)),
    card(
      "Each month's worst",
      "A dot marks the carrier with the most minutes of arrival delay in all, and a ring each of the next two. Large carriers have more flights to be late with.",
      unlessEmpty(data.worstCarriers, (worst) => worstChart(data, worst)),
    ),
    card(
      "Carriers each year",
      "How many carriers have flights in the data.",
      barChart(numberSteps("Year", years[0]?.year ?? 0, years.at(-1)?.year ?? 0), {
        unit: "Carriers",
        values: new Map(years.map((row) => [row.year, row.nr_carriers])),
        format: (value) => plural(value, "carrier"),
      }),
    ),
  );
}
