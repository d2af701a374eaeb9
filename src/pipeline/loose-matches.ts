import type { Database } from "../base/database.js";
import { withTable } from "../base/workspace.js";
import type { FlightColumn } from "../lake/schema.js";
import { bothHave, COMPARED, equalInEveryMatch, IDENTIFYING, isSameFlight, NUMBER, ROUTE_DAY } from "./same-flight.js";

/**
 * Pairs rows that lack a flight number or a carrier with the rows that they replace, one to one and most alike first.
 * Rows that look the same are handled as one *group*, so that a thousand of them are not a million pairs.
 */

export interface LooseCounts {
  /** Rows replaced where one of the two had no flight number. */
  unnumberedReplaced: number;
  /** Rows that shared a route and day with earlier ones, one side having no flight number, and replaced none. */
  unnumberedAdded: number;
  /** Rows replaced on their flight number alone, one of the two having no carrier. */
  carrierlessReplaced: number;
}

/** One way in which two groups could be paired. */
type Candidate = [
  earlier: number,
  earlierSize: number,
  later: number,
  laterSize: number,
  byNumber: boolean,
  meetsUnnumbered: boolean,
];

/** The columns that some rows of both sides have, and those that all their rows have. */
async function commonColumns(db: Database, sides: readonly string[]): Promise<Record<"some" | "all", FlightColumn[]>> {
  const counts = COMPARED.map((column) => `count(${column}) AS ${column}`).join(", ");
  const known = await db.all<Record<string, number>>(
    sides.map((rows) => `SELECT count(*) AS rows, ${counts} FROM ${rows}`).join(" UNION ALL "),
  );
  return {
    some: COMPARED.filter((column) => known.every((side) => side[column] !== 0)),
    all: COMPARED.filter((column) => known.every((side) => side[column] === side.rows)),
  };
}

/** Groups and their members are ordered by their values, so the outcome never depends on the order of rows in a file. */
function groupsQuery(rows: string, columns: readonly string[]): string {
  const key = [ROUTE_DAY, ...columns].join(", ");
  return `SELECT ${key}, list(row_id ORDER BY hash(${COMPARED.join(", ")}), row_id) AS members, count(*)::INTEGER AS size,
      (row_number() OVER (ORDER BY hash(${key})))::INTEGER AS id
    FROM ${rows} GROUP BY ${key}`;
}

/** A query for `Candidate`s, best first. A row's exact copy beats any other, so loading a file again replaces it whole. */
function candidatesQuery(
  [earlier, later]: readonly [string, string],
  columns: readonly FlightColumn[],
  equal: readonly FlightColumn[],
): string {
  const agreements = IDENTIFYING.map((column) => `${bothHave(column)}::INTEGER`);
  const differences = columns.map((column) => `(earlier.${column} IS DISTINCT FROM later.${column})::INTEGER`);
  return `SELECT earlier.id, earlier.size, later.id, later.size, ${bothHave(NUMBER)}, later.meets_unnumbered
    FROM ${earlier} earlier JOIN ${later} later USING (${[ROUTE_DAY, ...equal].join(", ")})
    WHERE ${isSameFlight(columns)}
    ORDER BY ${bothHave(NUMBER)} DESC, ${agreements.join(" + ")} DESC, ${differences.join(" + ")}, earlier.id, later.id`;
}

/**
 * Adds to the table `losers` the rows of `earlier` that rows of `later` replace. Both are tables, and `later` says in
 * `meets_unnumbered` whether a row counts as added if it replaces none.
 */
export async function replaceLoosely(
  db: Database,
  earlier: string,
  later: string,
  losers: string,
): Promise<LooseCounts> {
  const { some, all } = await commonColumns(db, [earlier, later]);
  const columns = COMPARED.filter((column) => some.includes(column) || IDENTIFYING.includes(column));
  const [{ meeting = 0 } = {}] = await db.all<{ meeting?: number }>(
    `SELECT count(*) AS meeting FROM ${later} WHERE meets_unnumbered`,
  );
  const counts: LooseCounts = { unnumberedReplaced: 0, unnumberedAdded: meeting, carrierlessReplaced: 0 };
  // How many rows of each group have been paired, by the group's id.
  const [earlierPaired, laterPaired] = [new Map<number, number>(), new Map<number, number>()];

  function pair([earlierId, earlierSize, laterId, laterSize, byNumber, meetsUnnumbered]: Candidate): void {
    const [earlierUsed, laterUsed] = [earlierPaired.get(earlierId) ?? 0, laterPaired.get(laterId) ?? 0];
    const pairs = Math.min(earlierSize - earlierUsed, laterSize - laterUsed);
    earlierPaired.set(earlierId, earlierUsed + pairs);
    laterPaired.set(laterId, laterUsed + pairs);
    counts[byNumber ? "carrierlessReplaced" : "unnumberedReplaced"] += pairs;
    if (meetsUnnumbered) counts.unnumberedAdded -= pairs;
  }

  await withTable(db, groupsQuery(earlier, columns), (earlierGroups) =>
    withTable(db, groupsQuery(later, [...columns, "meets_unnumbered"]), async (laterGroups) => {
      const query = candidatesQuery([earlierGroups, laterGroups], columns, equalInEveryMatch(some, all));
      await db.withConnection(async (connection) => {
        for await (const rows of (await connection.stream(query)).yieldRows()) (rows as Candidate[]).forEach(pair);
      });
      await withCounts(db, earlierPaired, (paired) =>
        db.run(`INSERT INTO ${losers} (row_id)
          SELECT unnest(members[1:paired]) FROM ${earlierGroups} JOIN ${paired} USING (id)`),
      );
    }),
  );
  return counts;
}

/** Holds the counts in a table of `id` and `paired` for the length of `work`. */
function withCounts(db: Database, counts: Map<number, number>, work: (table: string) => Promise<void>): Promise<void> {
  return withTable(db, "SELECT 0 AS id, 0 AS paired WHERE false", async (table) => {
    await db.withConnection(async (connection) => {
      const appender = await connection.createAppender(table);
      for (const [id, paired] of counts) {
        appender.appendInteger(id);
        appender.appendInteger(paired);
        appender.endRow();
      }
      appender.closeSync();
    });
    await work(table);
  });
}
