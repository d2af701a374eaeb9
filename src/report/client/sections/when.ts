import { plural } from "../../../base/text.js";
import { dayName, hourName, MONTH_NAMES, roughPercent, WEEKDAY_NAMES } from "../../content/format.js";
import { type Rates, rankByOnTime, withAllRates, withRates, worstFirst } from "../../content/rates.js";
import { addUp, addUpKnown, valuesOf } from "../../content/tally.js";
import { BLUE } from "../charts/chart.js";
import { calendar, FEWEST_TO_SHADE, hoursGrid, isShaded } from "../charts/grids.js";
import { lineChart } from "../charts/lines.js";
import { MEASURES, valuesBy } from "../charts/measures.js";
import { shadesAround } from "../charts/shades.js";
import { numberSteps } from "../charts/steps.js";
import { chosenOf, controls, menu, offersOf } from "../ui/choices.js";
import { CANCELLED, DAY, FLIGHTS, minor, ON_TIME, RATE_COLUMNS } from "../ui/columns.js";
import { beside, type Child, card, element, finding, note, part, wide } from "../ui/dom.js";
import { figures, table } from "../ui/table.js";
import type { Remarks, Section, View } from "../view.js";

/** Which hours, days and seasons go well. */

const hollowNote = (cells: readonly Rates[]): string =>
  cells.every(isShaded) ? "" : ` A hollow square has under ${FEWEST_TO_SHADE} flights, or no arrivals.`;

function timeOfDay({ tallies, where }: View, usual: number, { highlight, lacks }: Remarks): Child {
  const hours = addUpKnown(tallies.hours, ["hour"], where).map(withRates);
  if (hours.length === 0) return lacks("time of day", "needs CRS_DEP_TIME");
  // An hour that has next to no flights would only add a hollow column.
  const busy = hours.filter(isShaded);
  if (busy.length < 2) return lacks("time of day", "too few flights in most hours");
  const byWeekday = addUpKnown(tallies.hours, ["day_of_week", "hour"], where).map(withRates);
  const cells = [
    ...busy.map((row) => ({ ...row, day_of_week: 0 })),
    ...byWeekday.filter((cell) => busy.some(({ hour }) => hour === cell.hour)),
  ];
  const { ranked } = rankByOnTime(hours);
  const [best, worst] = [ranked[0], ranked.at(-1)];
  const found =
    best &&
    worst &&
    best !== worst &&
    `${roughPercent(best.on_time_pct)} of flights due to leave in the hour from ${hourName(best.hour)} are on time, ` +
      `and ${roughPercent(worst.on_time_pct)} of those from ${hourName(worst.hour)}.`;
  if (found) highlight("Best and worst hour", found);
  const shades = shadesAround(usual, 6);
  const hour = { name: "hour", heading: "Hour", show: (row: { hour: number }) => hourName(row.hour) } as const;
  return wide(
    card(
      "Time of day",
      `The share on time, by weekday and scheduled hour of departure.${hollowNote(cells)}`,
      found && finding(found),
      hoursGrid(cells, shades),
      shades.legend,
      figures(
        "hours",
        [...hours.map((row) => ({ ...row, day_of_week: null })), ...byWeekday],
        [
          { name: "day_of_week", heading: "Day", show: (row) => WEEKDAY_NAMES[(row.day_of_week ?? 0) - 1] ?? "All" },
          hour,
          FLIGHTS,
          ON_TIME,
          minor(CANCELLED),
        ],
      ),
    ),
  );
}

const DAYS_NAMED = 10;

function days({ tallies, where }: View, usual: number, { highlight, lacks }: Remarks): Child {
  const all = addUp(tallies.days, ["fl_date", "year"], where).map(withRates);
  if (all.filter(isShaded).length < 2) return lacks("the calendar", "too few flights a day");
  const ranking = rankByOnTime(all);
  const worst = worstFirst(ranking).map((day, index) => ({ ...day, rank: index + 1 }));
  const years = valuesOf(tallies.days, "year", where);
  const year = chosenOf("calendar", years) ?? worst[0]?.year ?? (years.at(-1) as number);
  const inYear = all.filter((day) => day.year === year);
  const [first] = worst;
  const found =
    first &&
    worst.length > 1 &&
    `On ${dayName(first.fl_date)}, ${roughPercent(first.on_time_pct)} of flights were on time and ` +
      `${roughPercent(first.cancelled_pct)} were cancelled.`;
  if (found) highlight("Worst day", found);
  const shades = shadesAround(usual, 10);
  // Among a few weeks, the tenth worst day may be a good one.
  const numbered = worst.slice(0, DAYS_NAMED).filter((day) => day.year === year && day.on_time_pct < usual);
  return wide(
    card(
      "Good and bad days",
      `Each square is a day. The worst days are numbered.${hollowNote(inYear)}`,
      years.length > 1 && controls(menu("Calendar of", "calendar", offersOf(years.toReversed()), year)),
      beside(
        element("div", calendar(inYear, numbered, shades), shades.legend),
        worst.length > 1 &&
          part(
            years.length > 1 ? "The worst days of all these years" : "The worst days",
            table("worst-days", worst, [{ name: "rank", heading: "No." }, DAY, minor(FLIGHTS), ON_TIME, CANCELLED], {
              first: DAYS_NAMED,
            }),
            note(`Among days with ${plural(ranking.fewest, "flight")} or more.`),
          ),
      ),
      figures("days", inYear, [DAY, ...RATE_COLUMNS]),
    ),
  );
}

/** Over fewer than `months`, a pattern would only repeat the trend, or leave most of its axis empty. */
const PATTERNS = {
  month: { name: "Month of the year", steps: numberSteps("", 1, 12, MONTH_NAMES), months: 13 },
  week: { name: "Week of the year", steps: numberSteps("Week", 1, 53), months: 6 },
  day_of_week: { name: "Weekday", steps: numberSteps("", 1, 7, WEEKDAY_NAMES), months: 1 },
  day_of_month: { name: "Day of the month", steps: numberSteps("Day", 1, 31), months: 2 },
};

type Pattern = keyof typeof PATTERNS;

function patterns({ tallies, where }: View, usual: number): Child {
  const months = addUp(tallies.days, ["year", "month"], where).length;
  const offered = (Object.keys(PATTERNS) as Pattern[]).filter(
    (key) => months >= PATTERNS[key].months && valuesOf(tallies.days, key, where).length > 1,
  );
  const key = chosenOf("pattern", offered) ?? offered[0];
  if (!key) return undefined;
  const { name, steps } = PATTERNS[key];
  const rows = addUp(tallies.days, [key], where).map(withAllRates);
  const { ranked } = rankByOnTime(rows);
  const describe = (row: (typeof rows)[0]): string => `${steps.name(row[key])} (${roughPercent(row.on_time_pct)})`;
  const [best, worst] = [ranked[0], ranked.at(-1)];
  const line = { name: "On time", colour: BLUE, values: valuesBy(rows, (row) => row[key], "on_time_pct") };
  return wide(
    card(
      "Seasons and cycles",
      "The share on time around the calendar. The dashed line is all these flights together.",
      offered.length > 1 &&
        controls(
          menu(
            "By",
            "pattern",
            offersOf(offered, (each) => PATTERNS[each].name),
            key,
          ),
        ),
      best && worst && best !== worst && finding(`Best: ${describe(best)}. Worst: ${describe(worst)}.`),
      lineChart(steps, MEASURES.on_time_pct, [line], usual),
      figures("pattern", rows, [{ name: key, heading: name, show: (row) => steps.tick(row[key]) }, ...RATE_COLUMNS]),
    ),
  );
}

export const when: Section = {
  id: "when",
  title: "When to fly",
  choices: ["calendar", "pattern"],
  cards(view, remarks) {
    const usual = view.overall?.on_time_pct ?? null;
    return usual === null ? [] : [timeOfDay(view, usual, remarks), days(view, usual, remarks), patterns(view, usual)];
  },
};
