import { AIRPORT_COLUMNS, FLIGHT_COLUMNS, type FlightColumn, kindOf } from "../../lake/schema/columns.js";

/**
 * The same-flight rule, as SQL. Two rows of different inputs can be one flight only if they share a route and a day.
 * They are a *sure* match if both have a carrier and a flight number and these agree. Any other match is *loose*.
 */

const CARRIER = "op_unique_carrier";
export const NUMBER = "op_carrier_fl_num";
const TIMES = ["crs_dep_time", "dep_time"] as const;

/** What tells two flights of one route and day apart when there is no number to go by. */
const TRAITS = ["tail_num", ...TIMES] as const;

export const IDENTIFYING: readonly FlightColumn[] = [CARRIER, NUMBER, ...TRAITS];

/** The rule's SQL names these even if no row has them. */
export const ALWAYS_READ: readonly FlightColumn[] = [...AIRPORT_COLUMNS, ...IDENTIFYING];

/** The columns that say something of a flight, besides its day. */
export const COMPARED = FLIGHT_COLUMNS.filter(
  (column) => column !== "source_file" && kindOf(column) !== "date" && kindOf(column) !== "calendar",
);

/** The columns that `withRouteDay` gives a row. Joins need keys that are never null, so a missing part is a blank. */
export const ROUTE_DAY = "fl_date, origin_id_key, origin_code_key, dest_id_key, dest_code_key";

/** An airport counts by its id where it has one, else by its code. */
export function withRouteDay(rows: string): string {
  const keys = ["origin", "dest"].map(
    (end) => `coalesce(${end}_airport_id, -1) AS ${end}_id_key,
      CASE WHEN ${end}_airport_id IS NULL THEN ${end} ELSE '' END AS ${end}_code_key`,
  );
  return `(SELECT *, ${keys.join(", ")} FROM ${rows})`;
}

/** Rows that agree in these columns are a sure match. */
export const SURE_KEY = `${ROUTE_DAY}, ${CARRIER}, ${NUMBER}`;

export const LACKS_SURE_KEY = `(${CARRIER} IS NULL OR ${NUMBER} IS NULL)`;

const agreeWhereKnown = (columns: readonly string[]): string =>
  ["true", ...columns.map((column) => `(earlier.${column} = later.${column}) IS NOT FALSE`)].join(" AND ");

export const bothHave = (column: string): string => `(earlier.${column} IS NOT NULL AND later.${column} IS NOT NULL)`;

/** Whether the rows `earlier` and `later`, of one route and day, are the same flight. `columns` are all that they have. */
export function isSameFlight(columns: readonly FlightColumn[]): string {
  return `${agreeWhereKnown([CARRIER])} AND CASE
    WHEN ${bothHave(NUMBER)} THEN earlier.${NUMBER} = later.${NUMBER}
    WHEN ${TIMES.map(bothHave).join(" OR ")} THEN ${agreeWhereKnown(TRAITS)}
    ELSE ${agreeWhereKnown(columns)} END`;
}

/**
 * The columns that `isSameFlight` needs equal in every pair, given those that some rows of both sides have and those
 * that all rows have. Joining on them spares comparing each flight of a route and day with each other.
 */
export function equalInEveryMatch(some: readonly FlightColumn[], all: readonly FlightColumn[]): FlightColumn[] {
  const deciding = (): readonly FlightColumn[] => {
    if (some.includes(NUMBER)) return all.includes(NUMBER) ? [CARRIER, NUMBER] : [CARRIER];
    return TIMES.some((time) => some.includes(time)) ? IDENTIFYING : some;
  };
  return deciding().filter((column) => all.includes(column));
}
