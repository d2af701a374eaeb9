import type { Database } from "../../base/database.js";
import { list } from "../../base/sql.js";
import { withTables } from "../../base/workspace.js";
import type { FlightColumn } from "../../lake/schema/columns.js";
import type { LooseCounts } from "../doubts.js";
import { bothHave, COMPARED, equalInEveryMatch, IDENTIFYING, isSameFlight, NUMBER, ROUTE_DAY } from "./same-flight.js";

/**
 * Pairs rows that lack a flight number or a carrier with the rows that they replace, one to one and most alike first.
 * Rows that agree in every column that both inputs have form a group, so a thousand of them are not a million pairs.
 */

/** One way in which two groups could be paired. */
type Candidate = [
  earlier: number,
  earlierSize: number,
  later: number,
  laterSize: number,
  byNumber: boolean,
  meetsUnnumbered: boolean,
];

/** The columns that some row of either side has, that some rows of both sides have, and that all their rows have. */
type KnownColumns = Record<"any" | "some" | "all", FlightColumn[]>;

async function knownColumns(db: Database, sides: readonly string[]): Promise<KnownColumns> {
  const counts = `count(COLUMNS(lambda name: name IN ${list(COMPARED)}))`;
  const known = await db.all<Record<string, number>>(
    sides.map((rows) => `SELECT count(*) AS rows, ${counts} FROM ${rows}`).join(" UNION ALL "),
  );
  return {
    any: COMPARED.filter((column) => known.some((side) => side[column])),
    some: COMPARED.filter((column) => known.every((side) => side[column])),
    all: COMPARED.filter((column) => known.every((side) => side[column] === side.rows)),
  };
}

/** Two hashes name a group: one of its route and day, and one of its values. */
const GROUP = "route_day_hash, values_hash";

/** Each row's group, and its place in it. The place follows from its values, and never from the file's order. */
function membersQuery(rows: string, { any, some }: KnownColumns): string {
  // The 0 keeps the list from being empty.
  const hashOf = (columns: readonly string[]): string => `hash(${["0", ...columns].join(", ")})`;
  const hashed = `SELECT *, hash(${ROUTE_DAY}) AS route_day_hash, ${hashOf(some)} AS values_hash FROM ${rows}`;
  // A null adds nothing, so the place does not depend on which columns other rows have.
  const terms = any.map((column) => `if(${column} IS NULL, 0, hash(${column}, '${column}') >> 16)`);
  return `SELECT row_id, ${GROUP}, ${NUMBER} IS NOT NULL AS is_numbered,
      row_number() OVER (PARTITION BY ${GROUP} ORDER BY ${["0::UBIGINT", ...terms].join(" + ")}, row_id) AS nth
    FROM (${hashed})`;
}

/** The groups with members that are not among the `copies`: their values, how many are left and which is the first. */
function groupsQuery(rows: string, members: string, copies: string): string {
  const left = `SELECT ${GROUP}, arg_min(row_id, nth) AS row_id, min(nth) AS first, count(*)::INTEGER AS size,
      (row_number() OVER (ORDER BY ${GROUP}))::INTEGER AS id
    FROM ${members} ANTI JOIN ${copies} USING (${GROUP}, nth) GROUP BY ${GROUP}`;
  return `FROM ${rows} JOIN (${left}) USING (row_id)`;
}

/** A query for `Candidate`s, best first: by how much identifies both rows, then by how little tells them apart. */
function candidatesQuery(earlier: string, later: string, { some, all }: KnownColumns): string {
  const identifying = IDENTIFYING.map((column) => `${bothHave(column)}::INTEGER`);
  // The date never differs, and keeps the list from being empty.
  const differences = ["fl_date", ...some].map(
    (column) => `(earlier.${column} IS DISTINCT FROM later.${column})::INTEGER`,
  );
  return `SELECT earlier.id, earlier.size, later.id, later.size, ${bothHave(NUMBER)}, later.meets_unnumbered
    FROM ${earlier} earlier JOIN ${later} later USING (${[ROUTE_DAY, ...equalInEveryMatch(some, all)].join(", ")})
    WHERE ${isSameFlight(some)}
    ORDER BY ${bothHave(NUMBER)} DESC, ${identifying.join(" + ")} DESC, ${differences.join(" + ")}, earlier.id, later.id`;
}

/** Takes each candidate in turn as far as its groups have rows left. Gives the number paired of each earlier group. */
async function pairGroups(db: Database, candidates: string, counts: LooseCounts): Promise<Map<number, number>> {
  const [earlierPaired, laterPaired] = [new Map<number, number>(), new Map<number, number>()];
  function pair([earlier, earlierSize, later, laterSize, byNumber, meetsUnnumbered]: Candidate): void {
    const [earlierUsed, laterUsed] = [earlierPaired.get(earlier) ?? 0, laterPaired.get(later) ?? 0];
    const pairs = Math.min(earlierSize - earlierUsed, laterSize - laterUsed);
    earlierPaired.set(earlier, earlierUsed + pairs);
    laterPaired.set(later, laterUsed + pairs);
    counts[byNumber ? "carrierlessReplaced" : "unnumberedReplaced"] += pairs;
    if (meetsUnnumbered) counts.unnumberedAdded -= pairs;
  }
  await db.withConnection(async (connection) => {
    for await (const rows of (await connection.stream(candidates)).yieldRows()) (rows as Candidate[]).forEach(pair);
  });
  return earlierPaired;
}

function appendPairs(db: Database, table: string, pairs: Map<number, number>): Promise<void> {
  return db.withConnection(async (connection) => {
    const appender = await connection.createAppender(table);
    for (const [id, paired] of pairs) {
      appender.appendInteger(id);
      appender.appendInteger(paired);
      appender.endRow();
    }
    appender.closeSync();
  });
}

/**
 * Adds to the table `losers` the rows of `earlier` that rows of `later` replace. `later` says in `meets_unnumbered`
 * whether a row counts as added if it replaces none.
 */
export function replaceLoosely(db: Database, earlier: string, later: string, losers: string): Promise<LooseCounts> {
  return withTables(db, async (tableOf) => {
    const known = await knownColumns(db, [earlier, later]);
    const earlierMembers = await tableOf(membersQuery(earlier, known));
    const laterMembers = await tableOf(membersQuery(later, known));
    // A row's copy is its best match, and most matches are copies. Pairing those takes only a join on the hashes.
    const copies = await tableOf(`SELECT ${GROUP}, nth, old.row_id AS loser, new.row_id AS row_id,
        old.is_numbered AND new.is_numbered AS by_number
      FROM ${earlierMembers} old JOIN ${laterMembers} new USING (${GROUP}, nth)`);
    const [counts] = (await db.all<LooseCounts>(`SELECT
        (SELECT count(*) FROM ${copies} WHERE NOT by_number) AS unnumberedReplaced,
        (SELECT count(*) FROM ${later} ANTI JOIN ${copies} USING (row_id) WHERE meets_unnumbered) AS unnumberedAdded,
        (SELECT count(*) FROM ${copies} WHERE by_number) AS carrierlessReplaced`)) as [LooseCounts];

    const earlierGroups = await tableOf(groupsQuery(earlier, earlierMembers, copies));
    const laterGroups = `(${groupsQuery(later, laterMembers, copies)})`;
    const paired = await tableOf("SELECT 0 AS id, 0 AS paired WHERE false");
    await appendPairs(db, paired, await pairGroups(db, candidatesQuery(earlierGroups, laterGroups, known), counts));
    await db.run(`INSERT INTO ${losers} (row_id) SELECT loser FROM ${copies} UNION ALL
      SELECT member.row_id FROM ${earlierMembers} member JOIN ${earlierGroups} USING (${GROUP}) JOIN ${paired} USING (id)
      WHERE nth >= first AND nth < first + paired`);
    return counts;
  });
}
