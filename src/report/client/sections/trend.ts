import { groupBy } from "../../../base/collections.js";
import { monthOf } from "../../../base/months.js";
import { MONTH_NAMES, monthName, signed } from "../../content/format.js";
import { rounded, withAllRates } from "../../content/rates.js";
import { addUp, addUpKnown } from "../../content/tally.js";
import { BLUE, FAINT, GREY, ORANGE } from "../charts/chart.js";
import { type Line, lineChart } from "../charts/lines.js";
import { MEASURES, type MeasureName, periodSteps, stepOfPeriod, valuesBy } from "../charts/measures.js";
import { numberSteps } from "../charts/steps.js";
import { chosenOf, controls, menu, type Offer } from "../ui/choices.js";
import { BEHIND, minor, numbers, RATE_COLUMNS } from "../ui/columns.js";
import { beside, type Child, card, element, wide } from "../ui/dom.js";
import { figures, table } from "../ui/table.js";
import type { Section, View } from "../view.js";

/** How things have gone over the months and the years. With a carrier chosen, this is that carrier's view. */

const titled = ({ carrier, airline }: View, title: string): string =>
  carrier ? `${airline(carrier)}, ${title.toLowerCase()}` : title;

/** The chosen carrier's line and all carriers' to compare it with, or else just one line. */
function linesOf(
  view: View,
  by: ("year" | "month")[],
  year: number | undefined,
  measure: MeasureName,
  colour: string,
): Line[] {
  const valuesFor = (op_unique_carrier?: string): Line["values"] =>
    valuesBy(addUp(view.tallies.days, by, { year, op_unique_carrier }).map(withAllRates), stepOfPeriod, measure);
  if (!view.carrier) return [{ name: MEASURES[measure].name, colour, values: valuesFor() }];
  const own = { name: view.airline(view.carrier), colour, values: valuesFor(view.carrier) };
  if (measure === "flight_count") return [own];
  const values = new Map([...valuesFor()].filter(([step]) => own.values.has(step)));
  return [own, { name: "All carriers", colour: GREY, values, isThin: true }];
}

function monthByMonth(view: View, measure: MeasureName, measureMenu: HTMLElement): Child {
  const rows = addUp(view.tallies.days, ["year", "month"], view.where).map(withAllRates);
  if (rows.length < 2) return undefined;
  const level = view.carrier || measure === "flight_count" ? null : view.overall?.[measure];
  const months = rows.map((row) => ({ ...row, period: monthOf(row.year, row.month) }));
  return wide(
    card(
      titled(view, "Month by month"),
      typeof level === "number" ? "The dashed line is all these months together." : "A gap is a month without flights.",
      controls(measureMenu),
      lineChart(
        periodSteps(rows),
        MEASURES[measure],
        linesOf(view, ["year", "month"], view.year, measure, BLUE),
        level,
      ),
      figures("months", months, [
        { name: "period", heading: "Month", fields: ["year", "month"], show: (row) => monthName(row.period) },
        ...RATE_COLUMNS,
        minor(BEHIND),
      ]),
    ),
  );
}

function yearOnYear(view: View, measure: MeasureName): Child {
  const rows = addUp(view.tallies.days, ["year", "month"], { op_unique_carrier: view.carrier }).map(withAllRates);
  const years = groupBy(rows, (row) => row.year);
  const latest = view.year ?? (rows.at(-1)?.year as number);
  const other = [...years.keys()].findLast((year) => year < latest) ?? [...years.keys()].find((year) => year > latest);
  const valuesIn = (year: number): Line["values"] => valuesBy(years.get(year) ?? [], (row) => row.month, measure);
  if (other === undefined || [latest, other].every((year) => valuesIn(year).size < 2)) return undefined;
  const rest = [...years.keys()].filter((year) => year !== latest && year !== other);
  return wide(
    card(
      titled(view, "Year on year"),
      `${latest} beside ${other}.${rest.length > 0 ? " The faint lines are the other years." : ""}`,
      lineChart(numberSteps("", 1, 12, MONTH_NAMES), MEASURES[measure], [
        { name: String(latest), colour: BLUE, values: valuesIn(latest) },
        { name: String(other), colour: ORANGE, values: valuesIn(other) },
        ...rest.map((year) => ({ name: "", colour: FAINT, values: valuesIn(year), isThin: true })),
      ]),
    ),
  );
}

function yearly(view: View): Child {
  const where = { op_unique_carrier: view.carrier };
  const years = addUp(view.tallies.days, ["year"], where).map(withAllRates);
  if (years.length < 2) return undefined;
  const months = groupBy(addUp(view.tallies.days, ["year", "month"], where), (row) => row.year);
  const carriers = groupBy(addUpKnown(view.tallies.days, ["year", "op_unique_carrier"], where), (row) => row.year);
  const rows = years.map((row, index) => {
    const before = years[index - 1]?.year === row.year - 1 ? (years[index - 1]?.on_time_pct ?? null) : null;
    const change = before === null || row.on_time_pct === null ? null : Math.round(100 * (row.on_time_pct - before));
    return {
      ...row,
      nr_months: months.get(row.year)?.length ?? 0,
      nr_carriers: carriers.get(row.year)?.length ?? 0,
      on_time_change_pts: change === null ? null : rounded(change, 100),
    };
  });
  const chartOf = (measure: MeasureName, colour: string): Child =>
    years.some((row) => row[measure] !== null) &&
    lineChart(periodSteps(years), MEASURES[measure], linesOf(view, ["year"], undefined, measure, colour));
  const yearName = ({ year, nr_months }: (typeof rows)[0]): Child =>
    element("span", `${year} `, nr_months < 12 && element("small", `${nr_months} mo`));
  return wide(
    card(
      titled(view, "Year by year"),
      "Lateness and cancellations in every year. A year that is not whole has its number of months beside it.",
      years.length > 2 && beside(chartOf("behind_schedule_pct", BLUE), chartOf("cancelled_pct", ORANGE)),
      table(
        "years",
        rows.toReversed(),
        [
          { name: "year", heading: "Year", fields: ["year", "nr_months"], show: yearName },
          ...RATE_COLUMNS,
          minor(BEHIND),
          minor(numbers("on_time_change_pts", "On time, on the year before", signed)),
          ...(view.carrier ? [] : [minor(numbers("nr_carriers", "Carriers"))]),
        ],
        { first: 6, isMarked: (row) => row.year === view.year },
      ),
    ),
  );
}

export const trend: Section = {
  id: "trend",
  title: "Trend",
  choices: ["measure"],
  cards(view, { lacks }) {
    if (view.overall?.on_time_pct === null) lacks("anything about delays", "needs ARR_DELAY");
    const offered = (Object.keys(MEASURES) as MeasureName[]).filter((name) => view.overall?.[name] !== null);
    const measure = chosenOf("measure", offered) ?? (offered[0] as MeasureName);
    const offers = offered.map((name): Offer => [name, MEASURES[name].name]);
    return [
      monthByMonth(view, measure, menu("Show", "measure", offers, measure)),
      yearOnYear(view, measure),
      yearly(view),
    ];
  },
};
