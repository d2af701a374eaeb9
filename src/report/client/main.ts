import { unique } from "../../base/collections.js";
import { plural } from "../../base/text.js";
import type { Content } from "../data.js";
import { element, empty, note, tiles } from "./dom.js";
import { decimal, monthName, percent, whole } from "./format.js";
import { airports, fleets } from "./sections/airports.js";
import { carriers } from "./sections/carriers.js";
import { explorer } from "./sections/explorer.js";
import { causes, lateness, regression } from "./sections/lateness.js";
import { quality } from "./sections/quality.js";
import { overTime, patterns } from "./sections/time.js";

/** The report's script. It runs in the browser, on the content that page.ts puts before it. */

const SECTIONS = [overTime, patterns, carriers, causes, explorer, lateness, airports, fleets, regression, quality];

function headline(content: Content): HTMLElement[] {
  const { months, sources, onTimeNotes } = content;
  const overall = content.rates.all;
  const { routes, leftOut } = content.explorer;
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

const content = JSON.parse(document.getElementById("content")?.textContent ?? "") as Content;
const hasFlights = content.months.length > 0;
const sections = hasFlights ? SECTIONS.map((draw) => draw(content)) : [];

document.body.append(
  element(
    "header",
    element("p.brand", "flightlake"),
    element("h1", "US flight punctuality"),
    ...(hasFlights ? headline(content) : []),
  ),
  hasFlights
    ? element("nav", ...sections.map(link))
    : empty('The lake holds no flights yet. Load some with "flightlake run FILE...".'),
  element("main", ...sections),
  element(
    "footer",
    `Made by flightlake from the lake as of run ${content.runId}. Measures follow the US Bureau of Transportation ` +
      "Statistics. Charts are drawn with Observable Plot.",
  ),
);
