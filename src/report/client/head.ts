import { noArrivalsNote } from "../../analyses/summary/decided.js";
import { plural } from "../../base/text.js";
import { minutes, percent, whole } from "../content/format.js";
import { valuesOf } from "../content/tally.js";
import { titleOf } from "../content/title.js";
import { menu, type Offer } from "./ui/choices.js";
import { type Child, element, note, type Tile, tiles } from "./ui/dom.js";
import type { View } from "./view.js";

/** The top of the page: its title, its headline figures and its two filters. */

function headline({ overall, tallies, where }: View): Child[] {
  if (!overall) return [];
  const carriers = valuesOf(tallies.days, "op_unique_carrier", where).filter((code) => code !== null);
  const figures: [value: number | null, ...Tile][] = [
    [
      overall.flight_count,
      "Flights",
      whole(overall.flight_count),
      carriers.length > 1 ? `of ${plural(carriers.length, "carrier")}` : "scheduled",
    ],
    [overall.on_time_pct, "On time", percent(overall.on_time_pct), "under 15 minutes late"],
    [overall.behind_schedule_pct, "Behind schedule", percent(overall.behind_schedule_pct), "a minute late or more"],
    [overall.cancelled_pct, "Cancelled", percent(overall.cancelled_pct), "of all flights"],
    [overall.avg_minutes_late, "Average delay", minutes(overall.avg_minutes_late), "of arrivals; early is 0"],
  ];
  return [
    tiles(...figures.filter(([value]) => value !== null).map(([, ...tile]) => tile)),
    ...noArrivalsNote(overall.nr_no_arrivals).map(note),
  ];
}

export function header(view: View): HTMLElement {
  const { months, sources, filters, notes } = view.data;
  const about = [
    months.length > 0 && `${plural(months.length, "month")} from ${sources}`,
    filters && `only the flights of ${filters}`,
  ];
  document.title = titleOf(view.data, view.tallies, view.where);
  return element(
    "header",
    element("p.brand", "flightlake"),
    element("h1", document.title),
    element("p.source", about.filter(Boolean).join(" · ")),
    ...headline(view),
    ...notes.map(note),
  );
}

/** A filter with nothing to choose between is left out. */
export function filters({ years, year, carriers, carrier, airline }: View): HTMLElement {
  const byName = carriers.map((code): Offer => [code, airline(code) === code ? code : `${airline(code)} (${code})`]);
  byName.sort(([, a], [, b]) => a.localeCompare(b, "en"));
  const latestFirst = years.toReversed().map((each): Offer => [each, String(each)]);
  return element(
    "div.filters",
    years.length > 1 && menu("Year", "year", [["", "All years"], ...latestFirst], year),
    carriers.length > 1 && menu("Carrier", "carrier", [["", "All carriers"], ...byName], carrier),
  );
}
