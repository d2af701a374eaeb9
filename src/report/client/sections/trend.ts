import { groupBy, sum } from "../../../base/collections.js";
import { monthOf } from "../../../base/months.js";
import { ARRIVAL_COUNTS } from "../../content/data.js";
import { MONTH_NAMES, monthName, signed } from "../../content/format.js";
import { rounded, withAllRates } from "../../content/rates.js";
import { addUp, addUpKnown } from "../../content/tally.js";
import { BLUE, FAINT, GREY, ORANGE } from "../charts/chart.js";
import { type Line, lineChart } from "../charts/lines.js";
import { MEASURES, type MeasureName, type Period, periodSteps, stepOfPeriod, valuesBy } from "../charts/measures.js";
import { numberSteps } from "../charts/steps.js";
import { chosenOf, controls, menu, offersOf } from "../ui/choices.js";
import { BEHIND, DAY, minor, numbers, RATE_COLUMNS } from "../ui/columns.js";
import { beside, type Child, card, element, wide } from "../ui/dom.js";
import { figures, table } from "../ui/table.js";
import type { Section, View } from "../view.js";

/** How things have gone over the months and the years. With a carrier chosen, this is that carrier's view. */

const titled = ({ carrier, airline }: View, title: string): string =>
  carrier ? `${airline(carrier)}, ${title.toLowerCase()}` : title;

/** A measure at each step of an axis, for one carrier or for all. */
type ValuesFor = (op_unique_carrier?: string) => Line["values"];

const byPeriod =
  ({ tallies }: View, by: ("year" | "month")[], year: number | undefined, measure: MeasureName): ValuesFor =>
  (op_unique_carrier) =>
    valuesBy(addUp(tallies.days, by, { year, op_unique_carrier }).map(withAllRates), stepOfPeriod, measure);

/** The chosen carrier's line and all carriers' to compare it with, or else just one line. */
function linesOf(view: View, measure: MeasureName, colour: string, valuesFor: ValuesFor): Line[] {
  if (!view.carrier) return [{ name: MEASURES[measure].name, colour, values: valuesFor() }];
  const own = { name: view.airline(view.carrier), colour, values: valuesFor(view.carrier) };
  if (measure === "flight_count") return [own];
  const values = new Map([...valuesFor()].filter(([step]) => own.values.has(step)));
  return [own, { name: "All carriers", colour: GREY, values, isThin: true }];
}

/** What a line is compared with, when it is not all carriers' line. */
const levelOf = ({ carrier, overall }: View, measure: MeasureName): number | null =>
  carrier || measure === "flight_count" ? null : (overall?.[measure] ?? null);

const aboutLine = (level: number | null, step: string): string =>
  level === null ? `A gap is a ${step} without flights.` : `The dashed line is all these ${step}s together.`;

/** For flights that are all in one `month`. */
function dayByDay(
  view: View,
  month: { year: number; month: number },
  measure: MeasureName,
  measureMenu: HTMLElement,
): Child {
  const daysOf = (op_unique_carrier?: string) =>
    addUp(view.tallies.days, ["fl_date", "day_of_month"], { ...month, op_unique_carrier }).map(withAllRates);
  const days = daysOf(view.carrier);
  const [first, last] = [days[0], days.at(-1)];
  if (!first || !last || first === last) return undefined;
  const level = levelOf(view, measure);
  const lines = linesOf(view, measure, BLUE, (carrier) =>
    valuesBy(daysOf(carrier), (day) => day.day_of_month, measure),
  );
  return wide(
    card(
      titled(view, "Day by day"),
      aboutLine(level, "day"),
      controls(measureMenu),
      lineChart(numberSteps("Day", first.day_of_month, last.day_of_month), MEASURES[measure], lines, level),
      figures("day-by-day", days, [DAY, ...RATE_COLUMNS, minor(BEHIND)]),
    ),
  );
}

/** Beyond this many months the seasons hide the trend, so a running year is drawn over them. */
const MOST_MONTHS_PLAIN = 72;

/** At each month, the measure over the twelve that end with it, if all have flights. */
const byRunningYear =
  ({ tallies }: View, measure: MeasureName): ValuesFor =>
  (op_unique_carrier) => {
    const months = addUp(tallies.days, ["year", "month"], { op_unique_carrier });
    const years = months.flatMap((last, index) => {
      const twelve = months.slice(Math.max(0, index - 11), index + 1);
      if (twelve.length < 12 || stepOfPeriod(last) - stepOfPeriod(twelve[0] as Period) > 11) return [];
      const means = ARRIVAL_COUNTS.map((count) => [count, sum(twelve, (month) => month[count]) / 12]);
      return withAllRates<typeof last>({ ...last, ...Object.fromEntries(means) });
    });
    return valuesBy(years, stepOfPeriod, measure);
  };

function monthLines(view: View, measure: MeasureName, isLong: boolean): Line[] {
  const monthly = byPeriod(view, ["year", "month"], view.year, measure);
  if (!isLong) return linesOf(view, measure, BLUE, monthly);
  const [own, ...others] = linesOf(view, measure, BLUE, byRunningYear(view, measure));
  return [
    { ...(own as Line), name: "Last 12 months" },
    ...others,
    { name: "Each month", colour: FAINT, values: monthly(view.carrier), isThin: true },
  ];
}

function monthByMonth(view: View, measure: MeasureName, measureMenu: HTMLElement): Child {
  const rows = addUp(view.tallies.days, ["year", "month"], view.where).map(withAllRates);
  const [first, second] = rows;
  if (first && !second) return dayByDay(view, { year: first.year, month: first.month }, measure, measureMenu);
  const level = levelOf(view, measure);
  const lines = monthLines(view, measure, rows.length > MOST_MONTHS_PLAIN);
  const months = rows.map((row) => ({ ...row, period: monthOf(row.year, row.month) }));
  return wide(
    card(
      titled(view, "Month by month"),
      aboutLine(level, "month"),
      controls(measureMenu),
      lineChart(periodSteps(rows), MEASURES[measure], lines, level),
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
    lineChart(
      periodSteps(years),
      MEASURES[measure],
      linesOf(view, measure, colour, byPeriod(view, ["year"], undefined, measure)),
    );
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
          minor(numbers("on_time_change_pts", "Change in on time (points)", signed)),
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
    const offers = offersOf(offered, (name) => MEASURES[name].name);
    return [
      monthByMonth(view, measure, menu("Show", "measure", offers, measure)),
      yearOnYear(view, measure),
      yearly(view),
    ];
  },
};
