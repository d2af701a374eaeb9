import { unique } from "../../base/collections.js";
import type { FilterKeys, ReportData, Tallies } from "./data.js";
import { dateName, inWords, monthName, shortName, whole } from "./format.js";
import { valuesOf, type Where } from "./tally.js";

/** Up to this many airports or carriers are named. */
const MOST_NAMED = 3;

function period(dates: readonly string[], byDay: boolean): string {
  const ends = [dates[0] as string, dates.at(-1) as string];
  const isWholeYears = ends[0]?.slice(5, 7) === "01" && ends[1]?.slice(5, 7) === "12";
  const name = byDay ? dateName : isWholeYears ? (date: string) => date.slice(0, 4) : monthName;
  return unique(ends.map(name)).join(" to ");
}

function places(origins: readonly string[], dests: readonly string[]): string {
  if (origins.length === 0) return "";
  const from = origins.length <= MOST_NAMED ? ` from ${inWords(origins)}` : "";
  const to = dests.length <= MOST_NAMED ? ` to ${inWords(dests)}` : "";
  return from + to || ` between ${whole(unique([...origins, ...dests]).length)} airports`;
}

/** Says what the flights are, as in `Punctuality of flights from EWR, JFK and LGA, 2013`. */
export function titleOf(
  data: ReportData,
  { days, routes }: Pick<Tallies, "days" | "routes">,
  where: Where<FilterKeys> = {},
): string {
  const dates = valuesOf(days, "fl_date", where);
  if (dates.length === 0) return "Flight punctuality";
  const carriers = valuesOf(days, "op_unique_carrier", where);
  const names = new Map(data.airlines);
  const whose =
    carriers.length === 1 ? carriers.map((code) => shortName(names.get(code ?? "") ?? code ?? "")) : carriers;
  const isNamed = carriers.length <= MOST_NAMED && !carriers.includes(null);
  const flights = isNamed ? `${inWords(whose as string[])} flights` : "flights";
  const route = places(valuesOf(routes, "origin", where), valuesOf(routes, "dest", where));
  return `Punctuality of ${flights}${route}, ${period(dates, data.hasPartMonths)}`;
}
