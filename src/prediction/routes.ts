import * as v from "valibot";
import type { Database } from "../base/database.js";
import { list } from "../base/sql.js";

/**
 * What a schedule model remembers of its flights' routes. A flight that is described by hand has no distance or
 * arrival time, and the trees have never seen one without, so it gets what is usual on its route.
 */

const amount = v.nullable(v.number());

export const ROUTES = v.object({
  /** Origin, destination, and the medians of distance, scheduled minutes and minutes between the two local clocks. */
  usual: v.array(v.tuple([v.string(), v.string(), amount, amount, amount])),
  /** An airport's id and its code, for files that have ids alone. */
  airports: v.array(v.tuple([v.number(), v.string()])),
});

export type Routes = v.InferOutput<typeof ROUTES>;

export const NO_ROUTES: Routes = { usual: [], airports: [] };

/** The columns that `withUsualValues` may fill. */
export const FILLED = ["distance", "crs_elapsed_time", "crs_arr_time"] as const;

const DAY_MINUTES = 24 * 60;
const minutesOf = (clock: string): string => `(${clock} // 100 * 60 + ${clock} % 100)`;
const clockOf = (minutes: string): string => `((${minutes}) % ${DAY_MINUTES} // 60 * 100 + (${minutes}) % 60)`;

const ENDS = ["origin", "dest"];

/** A query for each airport `id` that some example gives a `code`. */
function tiesIn(examples: string): string {
  const ends = ENDS.map((end) => `SELECT ${end}_airport_id AS id, ${end} AS code FROM ${examples}`);
  return `SELECT id, min(code) AS code FROM (${ends.join(" UNION ")}) WHERE code <> id::VARCHAR GROUP BY id`;
}

/** An airport that has only an id in some months takes its code from the others, or it would count as two airports. */
export async function tieAirports(db: Database, examples: string): Promise<void> {
  for (const end of ENDS) {
    await db.run(`UPDATE ${examples} SET ${end} = code FROM (${tiesIn(examples)}) WHERE ${end} = id::VARCHAR`);
  }
}

export async function learnRoutes(db: Database, examples: string): Promise<Routes> {
  const gap = `(${minutesOf("crs_arr_time")} - ${minutesOf("crs_dep_time")} + ${DAY_MINUTES}) % ${DAY_MINUTES}`;
  const medians = ["distance", "crs_elapsed_time", gap].map(
    (value, index) => `quantile_disc(${value}, 0.5) AS m${index}`,
  );
  const usual = await db.all(`SELECT origin, dest, ${medians.join(", ")} FROM ${examples} GROUP BY ALL ORDER BY ALL`);
  const airports = await db.all(`${tiesIn(examples)} ORDER BY id`);
  return v.parse(ROUTES, { usual: usual.map(Object.values), airports: airports.map(Object.values) });
}

/** A query for these rows. `columns` has each one's name and type. */
function queryOf(rows: readonly (string | number | null)[][], columns: Record<string, string>): string {
  const lists = Object.entries(columns).map(
    ([name, type], index) => `unnest(${list(rows.map((row) => row[index] ?? null))}::${type}[]) AS ${name}`,
  );
  return `SELECT ${lists.join(", ")}`;
}

/**
 * Gives a function that fills in what a relation of flights lacks, and names its airports as the model does. It keeps
 * the file's own values as `given_NAME`.
 */
export async function withUsualValues(
  routes: Routes,
  tableOf: (query: string) => Promise<string>,
): Promise<(flights: string) => string> {
  const airports = await tableOf(queryOf(routes.airports, { id: "INTEGER", code: "VARCHAR" }));
  const usual = await tableOf(
    queryOf(routes.usual, { origin: "VARCHAR", dest: "VARCHAR", miles: "INTEGER", minutes: "INTEGER", gap: "INTEGER" }),
  );
  function named(end: string): string {
    const [id, known] = [`${end}_airport_id::VARCHAR`, `(SELECT ${end} FROM ${usual})`];
    // A model that learnt from ids alone knows an airport by its id, even where a file has the code too.
    return `CASE WHEN ${end} IN ${known} THEN ${end} WHEN ${id} IN ${known} THEN ${id}
      ELSE coalesce(${end}, ${end}_airport.code, ${id}) END AS ${end}`;
  }
  const given = (names: readonly string[]): string => names.map((name) => `flight.${name} AS given_${name}`).join(", ");
  const joined = (end: string): string =>
    `LEFT JOIN ${airports} ${end}_airport ON ${end}_airport.id = ${end}_airport_id`;
  return (flights) => `(
    SELECT flight.* REPLACE (
        coalesce(distance, miles) AS distance,
        coalesce(crs_elapsed_time, minutes) AS crs_elapsed_time,
        coalesce(crs_arr_time, ${clockOf(`${minutesOf("crs_dep_time")} + gap`)}) AS crs_arr_time
      ), ${given(FILLED)}
    FROM (SELECT flight.* REPLACE (${ENDS.map(named).join(", ")}), ${given(ENDS)}
      FROM ${flights} flight ${ENDS.map(joined).join(" ")}) flight
    LEFT JOIN ${usual} USING (origin, dest))`;
}
