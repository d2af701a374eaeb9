import { withAirportName } from "../../analyses/join-names.js";
import { SUMMER } from "../../analyses/questions/night-traffic.js";
import type { Scope } from "../../analyses/scope.js";
import { airportAt } from "../../analyses/summary/turns.js";
import { type Month, splitMonth } from "../../base/months.js";
import type { LakeState } from "../../lake/journal/state.js";
import { type Airport, ARRIVAL_COUNTS, type PackedTally, type Tallies } from "../content/data.js";
import { batchesOf, routeRows } from "./batches.js";
import { FILTER_KEYS } from "./tallies.js";
import { asTheyAre, pack, readTallyOf, sizeInPage, type TallyQuery } from "./tally.js";

/**
 * The routes take what room the rest of the page leaves. If not all their months fit, the earliest years are held
 * only as a whole, and if that is still too much, the earliest years are left out.
 */

/** About what a row takes in the page. If it turns out to be more, the routes are read again. */
const ROW_BYTES = 9.5;

/** About three years of BTS's routes. More months than these would slow every run, and the page too. */
const MOST_MONTHLY_ROWS = 450_000;

/** How many rows a year has, month by month and as a whole. */
export interface YearSize {
  year: number;
  monthly: number;
  yearly: number;
}

export interface Detail {
  /** The first year that is held, and the first that is held month by month. */
  from: number;
  monthlyFrom: number;
  rows: number;
}

const ALL_MONTHS = { from: 0, monthlyFrom: 0 };

/** The most detail that takes no more than `mostRows`. `years` are in order. */
export function detailWithin(years: readonly YearSize[], mostRows: number): Detail {
  const afterLast = (years.at(-1)?.year ?? 0) + 1;
  const detail = { from: afterLast, monthlyFrom: afterLast, rows: 0 };
  for (const { year, yearly } of years.toReversed()) {
    if (detail.rows + yearly > mostRows) return detail;
    Object.assign(detail, { from: year, rows: detail.rows + yearly });
  }
  let monthlyRows = 0;
  for (const { year, yearly, monthly } of years.toReversed()) {
    monthlyRows += monthly;
    if (monthlyRows > MOST_MONTHLY_ROWS || detail.rows - yearly + monthly > mostRows) break;
    Object.assign(detail, { monthlyFrom: year, rows: detail.rows - yearly + monthly });
  }
  return detail;
}

/** A year has at least the routes of its fullest month, which is near enough and quick to count. */
async function yearSizes(scope: Scope): Promise<YearSize[]> {
  return scope.db.all(`SELECT year, sum(routes) AS monthly, max(routes) AS yearly
    FROM (SELECT year, count(*) AS routes FROM ${await scope.summary("route")} GROUP BY year, month)
    GROUP BY year ORDER BY year`);
}

async function routesQuery(scope: Scope, isMonthly: boolean): Promise<TallyQuery> {
  const inSummer = (count: string): string => `if(month IN (${SUMMER}), ${count}, 0)`;
  return {
    from: await scope.summary("route"),
    keys: {
      origin: airportAt("origin"),
      dest: airportAt("dest"),
      ...FILTER_KEYS,
      month: `${isMonthly ? "month" : "NULL"}::INTEGER`,
    },
    counts: {
      ...asTheyAre(...ARRIVAL_COUNTS),
      night_departures: inSummer("night_departures"),
      night_arrivals: inSummer("night_arrivals"),
    },
    isSummed: isMonthly,
  };
}

function routesQueries(state: LakeState, scope: Scope, { from, monthlyFrom }: Detail): Promise<TallyQuery[]> {
  const between = (first: number, afterLast: number): Month[] =>
    scope.months.filter((month) => splitMonth(month).year >= first && splitMonth(month).year < afterLast);
  const yearly = between(from, monthlyFrom);
  return Promise.all([
    ...(yearly.length > 0 ? batchesOf(state, scope, yearly) : []).map((batch) => routesQuery(batch, false)),
    ...batchesOf(state, scope, between(monthlyFrom, Number.POSITIVE_INFINITY)).map((batch) => routesQuery(batch, true)),
  ]);
}

export interface Routes {
  tally: Tallies["routes"];
  packed: PackedTally;
  /** The first year held, if earlier ones are left out. */
  from: number | null;
}

/** `room` is in bytes. `codes` are those of all the airports and carriers that the scope's flights have. */
export async function readRoutes(
  state: LakeState,
  scope: Scope,
  room: number,
  codes: Record<"airports" | "carriers", string[]>,
): Promise<Routes> {
  const known = { origin: codes.airports, dest: codes.airports, op_unique_carrier: codes.carriers };
  // A bound that spares a small lake the counting.
  const atMost = routeRows(state, scope.months);
  let years: YearSize[] | undefined;
  let mostRows = room / ROW_BYTES;
  for (;;) {
    if (atMost > Math.min(mostRows, MOST_MONTHLY_ROWS)) years ??= await yearSizes(scope);
    const detail = years ? detailWithin(years, mostRows) : { ...ALL_MONTHS, rows: atMost };
    const tally = await readTallyOf<Tallies["routes"]>(scope.db, await routesQueries(state, scope, detail), known);
    const packed = pack(tally);
    const size = sizeInPage(packed);
    if (size <= room || tally.length === 0) {
      return { tally, packed, from: years?.some(({ year }) => year < detail.from) ? detail.from : null };
    }
    mostRows = (detail.rows * room) / size;
  }
}

/** Every airport of the flights, once each. */
export async function readAirports(scope: Scope): Promise<Airport[]> {
  const ends = `SELECT airport, max(id) AS airport_id FROM (
      SELECT unnest([${airportAt("origin")}, ${airportAt("dest")}]) AS airport, unnest([origin_airport_id, dest_airport_id]) AS id
      FROM (SELECT DISTINCT origin, dest, origin_airport_id, dest_airport_id FROM ${await scope.summary("route")}))
    GROUP BY airport`;
  return scope.db.all(`SELECT airport AS code, airport_name AS name, latitude, longitude
    FROM ${await withAirportName(scope, ends)} found
    LEFT JOIN ${await scope.lookup("airports")} place ON place.code = airport ORDER BY airport`);
}
