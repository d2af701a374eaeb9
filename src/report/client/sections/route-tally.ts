import type { RouteKeys } from "../../content/data.js";
import { type AllRates, withAllRates } from "../../content/rates.js";
import { addUp, type Where } from "../../content/tally.js";
import type { Period } from "../charts/measures.js";
import { link, type Offer, offersOf } from "../ui/choices.js";
import { airportLabel } from "../ui/columns.js";
import { type Child, element, note, withAttributes } from "../ui/dom.js";
import type { Column } from "../ui/table.js";
import type { View } from "../view.js";

/** What the sections on routes and on airports share. */

/** Over more years than this, one route's or airport's months are too dense to read. */
const MOST_YEARS_BY_MONTH = 5;

/** Month by month if the report holds these flights so and they are few enough, and else year by year. */
export function periodKeys({ tallies }: View, where: Where<RouteKeys>): ("year" | "month")[] {
  const periods = addUp(tallies.routes, ["year", "month"], where);
  const isLong = (periods.at(-1)?.year ?? 0) - (periods[0]?.year ?? 0) >= MOST_YEARS_BY_MONTH;
  return isLong || periods.some(({ month }) => month === null) ? ["year"] : ["year", "month"];
}

export function overTime(
  { tallies }: View,
  keys: ("year" | "month")[],
  where: Where<RouteKeys>,
): (Period & AllRates)[] {
  return addUp(tallies.routes, keys, where).map(withAllRates);
}

export const leftOutAdvice = (from: number): string => `"flightlake report --to ${from - 1}-12" has the earlier years`;

export function leftOutNote({ data: { routesFrom: from }, year }: View): Child {
  return (
    from !== null &&
    !year &&
    note(`To keep this file under 10 MB, these figures start in ${from}; ${leftOutAdvice(from)}.`)
  );
}

export function airportOffers({ airport }: View, codes: readonly string[]): Offer[] {
  return offersOf(codes.toSorted(), (code) => [code, airport(code).name].filter(Boolean).join(" · "));
}

export interface Route {
  origin: string;
  dest: string;
  route: string;
  origin_airport: string | null;
  dest_airport: string | null;
}

export function withRoute<Row extends { origin: string; dest: string }>({ airport }: View, row: Row): Row & Route {
  const { origin, dest } = row;
  return {
    ...row,
    route: `${origin} → ${dest}`,
    origin_airport: airport(origin).name,
    dest_airport: airport(dest).name,
  };
}

/** A route opens in the explorer. `named` are the ends whose airports' names it shows. */
export function routeColumn(...named: ("origin" | "dest")[]): Column<Route> {
  return {
    name: "route",
    heading: "Route",
    fields: ["origin", "dest", "origin_airport", "dest_airport"],
    show(row) {
      const names = named.map((end) => row[`${end}_airport`]);
      const label = link({ origin: row.origin, dest: row.dest, at: "routes" }, airportLabel(row.route, ...names));
      return withAttributes(element("span.route", label), { title: names.filter(Boolean).join(" to ") });
    },
  };
}
