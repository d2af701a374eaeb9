import { plural } from "../../../base/text.js";
import { minutes, percent, roughPercent, whole } from "../../content/format.js";
import { rankByOnTime, withRates } from "../../content/rates.js";
import { addUp, valuesOf } from "../../content/tally.js";
import { BLUE, GREY } from "../charts/chart.js";
import { type Line, lineChart } from "../charts/lines.js";
import { airportMap, isOnMap } from "../charts/map.js";
import { MEASURES, periodSteps, stepOfPeriod, valuesBy } from "../charts/measures.js";
import { shadesAround } from "../charts/shades.js";
import { choose, chosenOf, controls, link, menu } from "../ui/choices.js";
import { AIRLINE, airportLabel, minor, numbers, RATE_COLUMNS } from "../ui/columns.js";
import {
  beside,
  type Child,
  card,
  element,
  finding,
  note,
  part,
  type Tile,
  tiles,
  wide,
  withAttributes,
} from "../ui/dom.js";
import { figures, table } from "../ui/table.js";
import type { Remarks, Section, View } from "../view.js";
import { airportOffers, leftOutNote, overTime, periodKeys, routeColumn, withRoute } from "./route-tally.js";

/** All airports on a map and in a table, and one of them closely. A flight counts at one `end` of its route. */

type End = "origin" | "dest";

const END_NAMES = { origin: "Departures", dest: "Arrivals" };

/** The busiest first. `summer_night_movements` counts both ends, as `night-traffic` does. */
function airportsAt(view: View, end: End) {
  const totals = {
    origin: addUp(view.tallies.routes, ["origin"], view.where),
    dest: addUp(view.tallies.routes, ["dest"], view.where),
  };
  const leaving = new Map(totals.origin.map((row) => [row.origin, row.night_departures]));
  const landing = new Map(totals.dest.map((row) => [row.dest, row.night_arrivals]));
  return totals[end]
    .map((row) => {
      const code = "origin" in row ? row.origin : row.dest;
      const summer_night_movements = (leaving.get(code) ?? 0) + (landing.get(code) ?? 0);
      return { ...withRates(row), ...view.airport(code), summer_night_movements };
    })
    .sort((a, b) => b.flight_count - a.flight_count);
}

type AirportRow = ReturnType<typeof airportsAt>[0];

function map(view: View, airports: readonly AirportRow[], code: string, { lacks }: Remarks): Child {
  const places = airports.filter(isOnMap);
  const usual = view.overall?.on_time_pct ?? null;
  if (usual === null) return undefined;
  if (places.length === 0) {
    return lacks("the map", "load an airport lookup with latitude and longitude, such as BTS's T_MASTER_CORD.csv");
  }
  const shades = shadesAround(usual, 3);
  const absent = airports.length - places.length;
  return element(
    "div.map",
    airportMap(places, code, shades, (airport) => choose({ airport })),
    shades.legend,
    absent > 0 && note(`The map lacks ${plural(absent, "airport")} with no coordinates, or outside the 50 states.`),
  );
}

function allAirports(
  view: View,
  end: End,
  airports: readonly AirportRow[],
  code: string,
  remarks: Remarks,
): HTMLElement {
  const { ranked, fewest } = rankByOnTime(airports);
  const describe = (row: AirportRow | undefined): string => `${row?.code} (${roughPercent(row?.on_time_pct)} on time)`;
  const hasNights = airports.some((row) => row.summer_night_movements > 0);
  const drawing = map(view, airports, code, remarks);
  return wide(
    card(
      "Every airport",
      `${drawing ? "A dot's area is the airport's flights. " : ""}Flights are judged by when they arrive, at either end. Choose an airport to see it below.`,
      controls(menu("Flights", "end", Object.entries(END_NAMES), end)),
      ranked.length > 1 &&
        finding(
          `Of those with ${plural(fewest, "flight")} or more, ${describe(ranked[0])} does best and ${describe(ranked.at(-1))} worst.`,
        ),
      drawing,
      table(
        "airports",
        airports,
        [
          {
            name: "code",
            heading: "Airport",
            fields: ["code", "name"],
            show: (row) => link({ airport: row.code, at: "airport" }, airportLabel(row.code, row.name)),
          },
          ...RATE_COLUMNS,
          ...(hasNights ? [minor(numbers("summer_night_movements", "Summer night movements"))] : []),
        ],
        { first: 6, isMarked: (row) => row.code === code },
      ),
      hasNights &&
        element(
          "p.note.minor",
          "Summer night movements are departures and arrivals from 21:00 to 06:00, June to September.",
        ),
      leftOutNote(view),
    ),
  );
}

function airportTrend(view: View, end: End, code: string): Child[] {
  const keys = periodKeys(view, view.where);
  const rows = overTime(view, keys, { ...view.where, [end]: code });
  if (rows.filter((row) => row.on_time_pct !== null).length < 2) return [];
  const steps = periodSteps(rows);
  const own = valuesBy(rows, stepOfPeriod, "on_time_pct");
  const all = valuesBy(overTime(view, keys, view.where), stepOfPeriod, "on_time_pct");
  const lines: Line[] = [
    { name: code, colour: BLUE, values: own },
    { name: "All airports", colour: GREY, values: all, isThin: true },
  ];
  return [
    lineChart(steps, MEASURES.on_time_pct, lines),
    figures(
      "airport-history",
      rows.map((row) => ({ ...row, step: stepOfPeriod(row) })),
      [{ name: "step", heading: "When", fields: keys, show: (row) => steps.name(row.step) }, ...RATE_COLUMNS],
    ),
  ];
}

function oneAirport(view: View, end: End, airports: readonly AirportRow[], airport: AirportRow): HTMLElement {
  const { code, name } = airport;
  const where = { ...view.where, [end]: code };
  const busiestFirst = (a: { flight_count: number }, b: { flight_count: number }): number =>
    b.flight_count - a.flight_count;
  const carriers = addUp(view.tallies.routes, ["op_unique_carrier"], { ...where, op_unique_carrier: undefined })
    .map((row) => view.withAirline(withRates(row)))
    .sort(busiestFirst);
  const routes = addUp(view.tallies.routes, ["origin", "dest"], where)
    .map((row) => withRoute(view, withRates(row)))
    .sort(busiestFirst);
  const headline: Tile[] = [
    [END_NAMES[end], whole(airport.flight_count)],
    ["On time", percent(airport.on_time_pct)],
    ["Cancelled", percent(airport.cancelled_pct)],
    ["Average delay", minutes(airport.avg_minutes_late)],
  ];
  const content = card(
    [code, name].filter(Boolean).join(" · "),
    `Flights ${end === "origin" ? "from" : "to"} this airport.`,
    controls(
      menu(
        "Airport",
        "airport",
        airportOffers(
          view,
          airports.map((row) => row.code),
        ),
        code,
      ),
    ),
    tiles(...headline),
    // A lone airport's line would repeat the page's trend.
    ...(airports.length > 1 ? airportTrend(view, end, code) : []),
    beside(
      part(
        "Its carriers",
        table("airport-carriers", carriers, [AIRLINE, ...RATE_COLUMNS], {
          first: 8,
          isMarked: (row) => row.op_unique_carrier === view.carrier,
        }),
      ),
      part(
        "Its routes",
        table("airport-routes", routes, [routeColumn(end === "origin" ? "dest" : "origin"), ...RATE_COLUMNS], {
          first: 5,
        }),
      ),
    ),
  );
  return withAttributes(wide(content), { id: "airport" });
}

export const airports: Section = {
  id: "airports",
  title: "Airports",
  choices: ["end", "airport"],
  cards(view, remarks) {
    // Flights out of a few airports are better seen at the many that they go to.
    const count = (end: End): number => valuesOf(view.tallies.routes, end, view.where).length;
    const end = chosenOf<End>("end", ["origin", "dest"]) ?? (count("dest") > 2 * count("origin") ? "dest" : "origin");
    const rows = airportsAt(view, end);
    const code = chosenOf(
      "airport",
      rows.map((row) => row.code),
    );
    const airport = rows.find((row) => row.code === code) ?? rows[0];
    return airport ? [allAirports(view, end, rows, airport.code, remarks), oneAirport(view, end, rows, airport)] : [];
  },
};
