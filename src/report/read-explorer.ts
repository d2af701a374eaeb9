import { withAirportName } from "../analyses/join-names.js";
import type { Scope } from "../analyses/scope.js";
import { groupBy, sum } from "../base/collections.js";
import { splitMonth } from "../base/months.js";
import type { Explorer, ExplorerRoute } from "./data.js";

/**
 * A point is one month of one carrier on one route. Few take under eight bytes, so no more than this could fit in a
 * report. `renderPage` makes the exact cut.
 */
const MOST_POINTS = 1_200_000;

interface Series {
  origin: string;
  dest: string;
  carrier: string;
  months: string;
}

/** An airport without a code goes by its id, which `route-trend` takes too. */
async function routesOf(scope: Scope): Promise<string> {
  const routes = await scope.summary("route");
  return scope.idOnly
    ? `(SELECT * REPLACE (coalesce(origin, origin_airport_id::VARCHAR) AS origin,
        coalesce(dest, dest_airport_id::VARCHAR) AS dest) FROM ${routes})`
    : routes;
}

/**
 * Each route's months by carrier, for as many of the busiest routes as could fit. `totals` is the scope added up
 * over its months, and `points` the number of its rows in `route_stats`.
 */
export async function readExplorer(scope: Scope, totals: Scope, points: number): Promise<Explorer> {
  const first = splitMonth(scope.months[0] ?? "2000-01");
  const rows = await routesOf(scope);
  const point = `concat(to_base((year - ${first.year}) * 12 + month - ${first.month}, 36), '.',
    to_base(flight_count, 36), '.', to_base(minutes_late, 36))`;
  const onlyBusiest = `SEMI JOIN (SELECT origin, dest FROM ${rows} GROUP BY origin, dest
    QUALIFY sum(count(*)) OVER (ORDER BY sum(flight_count) DESC, origin, dest) <= ${MOST_POINTS}) USING (origin, dest)`;
  const ends = `SELECT airport, max(id) AS airport_id, sum(is_origin) AS nr_routes FROM (
      SELECT unnest([origin, dest]) AS airport, unnest([max(origin_airport_id), max(dest_airport_id)]) AS id, unnest([1, 0]) AS is_origin
      FROM ${await routesOf(totals)} GROUP BY origin, dest) GROUP BY airport`;
  const [series, airports] = await Promise.all([
    scope.db.all<Series>(`SELECT origin, dest, coalesce(op_unique_carrier, '') AS carrier, string_agg(${point}, ' ') AS months
      FROM ${rows} ${points > MOST_POINTS ? onlyBusiest : ""} GROUP BY origin, dest, op_unique_carrier
      ORDER BY sum(sum(flight_count)) OVER (PARTITION BY origin, dest) DESC, origin, dest, carrier`),
    scope.db.all<{ airport: string; airport_name: string | null; nr_routes: number }>(
      `FROM ${await withAirportName(scope, ends)} ORDER BY airport`,
    ),
  ]);
  const routes = [...groupBy(series, ({ origin, dest }) => `${origin}\0${dest}`).values()].map(
    (group): ExplorerRoute => {
      const { origin, dest } = group[0] as Series;
      return { origin, dest, carriers: group.map(({ carrier, months }) => [carrier, months]) };
    },
  );
  return {
    routes,
    leftOut: sum(airports, (airport) => airport.nr_routes) - routes.length,
    airports: airports.flatMap(({ airport, airport_name }) => (airport_name ? [[airport, airport_name]] : [])),
  };
}
