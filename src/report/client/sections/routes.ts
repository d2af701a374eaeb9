import { groupBy, unique } from "../../../base/collections.js";
import { plural } from "../../../base/text.js";
import { roughPercent } from "../../content/format.js";
import { clearlyDiffer, rankByOnTime, withRates, worstFirst } from "../../content/rates.js";
import { addUp, addUpKnown, valuesOf } from "../../content/tally.js";
import { BLUE, GREY, ORANGE } from "../charts/chart.js";
import { lineChart } from "../charts/lines.js";
import { MEASURES, periodSteps, stepOfPeriod, valuesBy } from "../charts/measures.js";
import { chosenOf, controls, menu } from "../ui/choices.js";
import { AIRLINE, CANCELLED, DELAY, FLIGHTS, minor, ON_TIME, ON_TIME_BAR, RATE_COLUMNS } from "../ui/columns.js";
import { type Child, card, element, finding, note, wide } from "../ui/dom.js";
import { figures, table } from "../ui/table.js";
import type { Section, View } from "../view.js";
import {
  airportOffers,
  leftOutAdvice,
  leftOutNote,
  overTime,
  periodKeys,
  routeColumn,
  withRoute,
} from "./route-tally.js";
import { spreadCard } from "./spread.js";

/** The route explorer, and how routes compare. */

interface Ends {
  origin: string;
  dest: string;
}

const LINE_COLOURS = [BLUE, ORANGE, GREY];

/** Among more years than this, the best carrier on a route may have left it long ago, so only the last two count. */
const MOST_YEARS_COMPARED = 3;

/** The years that the route's carriers are compared in, if not all that the page's filter leaves. */
function recentYears({ tallies, year }: View, ends: Ends): number[] | undefined {
  const years = valuesOf(tallies.routes, "year", { ...ends, year });
  return years.length > MOST_YEARS_COMPARED ? years.slice(-2) : undefined;
}

function carriersOn(view: View, ends: Ends) {
  const recent = recentYears(view, ends);
  const year = recent ? (each: number) => recent.includes(each) : view.year;
  return addUp(view.tallies.routes, ["op_unique_carrier"], { ...ends, year }).map((row) =>
    view.withAirline(withRates(row)),
  );
}

type Carrier = ReturnType<typeof carriersOn>[0];

function verdict({ data }: View, ranked: readonly Carrier[], all: readonly Carrier[]): string {
  const [best, next] = ranked;
  const share = (carrier: Carrier): string => roughPercent(carrier.on_time_pct);
  if (!best) return "No carrier has enough flights with arrivals on this route to judge by.";
  if (!next && best.op_unique_carrier === null)
    return `${share(best)} of the flights with no carrier given are on time.`;
  if (!next && data.hasSomeCarriers) return `${best.airline} is ${share(best)} on time on this route.`;
  if (all.length === 1) return `Only ${best.airline} flies this route: ${share(best)} on time.`;
  if (!next) return `Only ${best.airline} flies this route often enough to judge by: ${share(best)} on time.`;
  return clearlyDiffer(best, next)
    ? `${best.airline} is the most punctual: ${share(best)} on time, against ${share(next)} for ${next.airline}`.replace(
        /\.?$/,
        ".",
      )
    : `${best.airline} (${share(best)} on time) and ${next.airline} (${share(next)}) lead, too close to tell apart.`;
}

/** The route's share on time over time, for the chosen carrier and the first of `carriers`. */
function history(view: View, ends: Ends, carriers: readonly Carrier[]): Child[] {
  const where = { ...ends, year: view.year };
  const keys = periodKeys(view, where);
  const together = overTime(view, keys, where);
  if (together.length < 2) return [];
  const steps = periodSteps(together);
  const isChosen = (carrier: Carrier): number => Number(carrier.op_unique_carrier === view.carrier);
  const lines = carriers
    .toSorted((a, b) => isChosen(b) - isChosen(a))
    .slice(0, LINE_COLOURS.length)
    .map(({ airline, op_unique_carrier }, index) => ({
      name: airline,
      colour: LINE_COLOURS[index] as string,
      values: valuesBy(overTime(view, keys, { ...where, op_unique_carrier }), stepOfPeriod, "on_time_pct"),
    }));
  const rows = addUp(view.tallies.routes, [...keys, "op_unique_carrier"], where).map((row) => ({
    ...view.withAirline(withRates(row)),
    step: stepOfPeriod(row),
  }));
  return [
    lines.length > 0 && element("h4", carriers.length > lines.length ? "Three of them over time" : "Over time"),
    lines.length > 0 && lineChart(steps, MEASURES.on_time_pct, lines),
    figures("route-history", rows, [
      { name: "step", heading: "When", fields: keys, show: (row) => steps.name(row.step) },
      AIRLINE,
      FLIGHTS,
      ON_TIME,
      minor(CANCELLED),
      DELAY,
    ]),
  ];
}

/** `routes` are those to choose from, the busiest first. Until the reader chooses, it shows one with several carriers. */
function explorer(view: View, routes: readonly Ends[]): HTMLElement {
  const origins = unique(routes.map((route) => route.origin));
  const origin = chosenOf("origin", origins);
  const leaving = routes.filter((route) => origin === undefined || route.origin === origin);
  const dest = chosenOf(
    "dest",
    leaving.map((route) => route.dest),
  );
  const candidates = leaving.filter((route) => dest === undefined || route.dest === dest).slice(0, 5);
  const found =
    candidates.find(({ origin, dest }) => carriersOn(view, { origin, dest }).length > 1) ?? (candidates[0] as Ends);
  const ends = { origin: found.origin, dest: found.dest };
  const dests = groupBy(routes, (route) => route.origin).get(ends.origin) ?? [];

  const carriers = carriersOn(view, ends);
  const recent = recentYears(view, ends);
  const { ranked, fewest } = rankByOnTime(carriers);
  const others = carriers
    .filter((carrier) => !ranked.some((each) => each === carrier))
    .sort((a, b) => b.flight_count - a.flight_count);
  const airline = (row: Carrier): Child => element("span", AIRLINE.show?.(row), others.includes(row) && " *");
  return wide(
    card(
      "Which airline should I take?",
      `${view.data.hasSomeCarriers ? "Only this report's" : "The"} carriers on one route${recent ? ` in its last two years, ${recent.join(" and ")}` : ""}, the most punctual first.`,
      controls(
        menu("From", "origin", airportOffers(view, origins), ends.origin, ends),
        menu(
          "To",
          "dest",
          airportOffers(
            view,
            dests.map((route) => route.dest),
          ),
          ends.dest,
          ends,
        ),
      ),
      finding(verdict(view, ranked, carriers)),
      table(
        "route-carriers",
        [...ranked, ...others],
        [{ ...AIRLINE, show: airline }, ON_TIME_BAR, CANCELLED, FLIGHTS, DELAY],
        {
          isMarked: (row) => row.op_unique_carrier === view.carrier,
        },
      ),
      others.length > 0 && note(`* Not ranked: under ${plural(fewest, "flight")}, or no arrivals.`),
      ...history(view, ends, ranked),
      leftOutNote(view),
    ),
  );
}

export const routes: Section = {
  id: "routes",
  title: "Routes",
  choices: ["origin", "dest"],
  cards(view, { lacks }) {
    const all = addUpKnown(view.tallies.routes, ["origin", "dest"], view.where).map(withRates);
    if (all.length === 0) {
      return [
        lacks(
          "routes and airports",
          `left out to keep this file under 10 MB; ${leftOutAdvice(view.data.routesFrom ?? 0)}`,
        ),
      ];
    }
    const ranking = rankByOnTime(all);
    const worst = worstFirst(ranking).map((row) => withRoute(view, row));
    return [
      explorer(
        view,
        all.toSorted((a, b) => b.flight_count - a.flight_count),
      ),
      worst.length > 1 &&
        card(
          "The least punctual routes",
          `Among those with ${plural(ranking.fewest, "flight")} or more. Choose one to open it above.`,
          table("routes", worst, [routeColumn("origin", "dest"), ...RATE_COLUMNS], { first: 4 }),
        ),
      spreadCard("routes", all),
    ];
  },
};
