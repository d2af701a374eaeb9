import { unique } from "../../base/collections.js";
import { plural } from "../../base/text.js";
import type { ReportData } from "../data.js";
import { element, empty, note, tiles } from "./dom.js";
import { decimal, monthName, percent, whole } from "./format.js";
import { airports } from "./sections/airports.js";
import { carriers } from "./sections/carriers.js";
import { causes } from "./sections/causes.js";
import { explorer } from "./sections/explorer.js";
import { fleets } from "./sections/fleets.js";
import { lateness } from "./sections/lateness.js";
import { quality } from "./sections/quality.js";
import { regression } from "./sections/regression.js";
import { overTime, patterns } from "./sections/time.js";

/** The report's script. It runs in the browser, on the data that page.ts puts before it. */

const SECTIONS = [overTime, patterns, carriers, causes, explorer, lateness, airports, fleets, regression, quality];

function headline(data: ReportData): HTMLElement[] {
  const { months, sources, onTimeNotes } = data;
  const overall = data.rates.all;
  const { routes, leftOut } = data.explorer;
  const span = unique([months[0], months.at(-1)])
    .map((month) => monthName(month ?? ""))
    .join(" to ");
  return [
    element("p.span", `${span} · ${plural(months.length, "month")} from ${sources}`),
    tiles(
      ["Flights", whole(overall.flight_count), "scheduled"],
      ["On time", percent(overall.on_time_pct), "under 15 minutes late"],
      ["Cancelled", percent(overall.cancelled_pct), "of all flights"],
      ["Average delay", decimal(overall.avg_minutes_late, 2, " min"), "on arrival; early is 0"],
      ["Carriers", whole(overall.nr_carriers), "operating"],
      ["Routes", whole(routes.length + leftOut), "each direction apart"],
    ),
    ...onTimeNotes.map(note),
  ];
}

function link({ id, firstChild }: HTMLElement): HTMLElement {
  return Object.assign(element("a", firstChild?.textContent), { href: `#${id}` });
}

const data = JSON.parse(document.getElementById("content")?.textContent ?? "") as ReportData;
const hasFlights = data.months.length > 0;
const sections = hasFlights ? SECTIONS.map((draw) => draw(data)) : [];

document.body.append(
  element(
    "header",
    element("p.brand", "flightlake"),
    element("h1", "US flight punctuality"),
    ...(hasFlights ? headline(data) : []),
  ),
  hasFlights
    ? element("nav", ...sections.map(link))
    : empty('The lake holds no flights yet. Load some with "flightlake run FILE...".'),
  element("main", ...sections),
  element(
    "footer",
    `Made by flightlake from the lake as of run ${data.runId}. Measures follow the US Bureau of Transportation ` +
      "Statistics. Charts are drawn with Observable Plot.",
  ),
);
