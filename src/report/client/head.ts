import { noArrivalsNote } from "../../analyses/summary/decided.js";
import { plural, quote } from "../../base/text.js";
import { minutes, percent, whole } from "../content/format.js";
import { valuesOf } from "../content/tally.js";
import { titleOf } from "../content/title.js";
import { coverageIn, EQUAL } from "./sections/quality.js";
import { chosen, link, menu, type Offer, offersOf } from "./ui/choices.js";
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

/** Says which files the page is made from, and whether their months have been proved right. */
function source({ data, year }: View): HTMLElement {
  const { months, reconciled } = coverageIn(data, year);
  const isProved = reconciled.length === months.length && reconciled.every((row) => row.isEqual);
  const verdict = isProved ? EQUAL : reconciled.some((row) => !row.isEqual) && "differs from BTS's published totals";
  return element(
    "p.source",
    months.length < data.months.length && `${months.length} of `,
    `${plural(data.months.length, "month")} from ${data.sources}`,
    data.filters && ` · only the flights of ${data.filters}`,
    verdict && " · ",
    verdict && link({ at: "quality" }, verdict),
  );
}

/** A link may be mistyped, or come from a report of other data. */
function ignoredFilters(view: View): string[] {
  return (["year", "carrier"] as const)
    .filter((name) => chosen(name) !== "" && view[name] === undefined)
    .map((name) => `This report has no ${name} ${quote(chosen(name))}, so it shows all its ${name}s.`);
}

export function header(view: View): HTMLElement {
  document.title = titleOf(view.data, view.tallies, view.where);
  return element(
    "header",
    element("p.brand", "flightlake"),
    element("h1", document.title),
    view.data.months.length > 0 && source(view),
    ...headline(view),
    ...[...view.data.notes, ...ignoredFilters(view)].map(note),
  );
}

/** A filter with nothing to choose between is left out. */
export function filters({ years, year, carriers, carrier, airline }: View): HTMLElement {
  const byName = carriers.map((code): Offer => [code, airline(code) === code ? code : `${airline(code)} (${code})`]);
  byName.sort(([, a], [, b]) => a.localeCompare(b, "en"));
  const latestFirst = offersOf(years.toReversed());
  return element(
    "div.filters",
    years.length > 1 && menu("Year", "year", [["", "All years"], ...latestFirst], year),
    carriers.length > 1 && menu("Carrier", "carrier", [["", "All carriers"], ...byName], carrier),
  );
}
