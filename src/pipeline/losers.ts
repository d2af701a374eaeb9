import type { Database } from "../base/database.js";
import { withTable } from "../base/workspace.js";
import { type LooseCounts, replaceLoosely } from "./loose-matches.js";
import { LACKS_SURE_KEY, NUMBER, ROUTE_DAY, SURE_KEY, withRouteDay } from "./same-flight.js";

/** Finds the *losers* of a month: the rows that a later input replaces. */

/** What the upsert did that the user might not expect. */
export interface Doubts extends LooseCounts {
  /** Rows that went because a flight stood more often in an earlier input than in the one that replaced it. */
  duplicatesDropped: number;
}

export const noDoubts = (): Doubts => ({
  unnumberedReplaced: 0,
  unnumberedAdded: 0,
  carrierlessReplaced: 0,
  duplicatesDropped: 0,
});

/** The flights of several inputs, each with a `row_id` and its input's `rank`. The higher rank wins. */
export interface RankedRows {
  /** Ascending. */
  ranks: readonly number[];
  /** A relation with the rows of these ranks. */
  of(ranks: readonly number[]): string;
}

/** `flight` tells one sure match from another, and `winners` is how many rows took the losers' place. */
function sureLosersQuery(earlier: string, later: string): string {
  const byInput = `SELECT ${SURE_KEY}, rank, count(*) AS rows, min(row_id) AS first_row FROM ${later} GROUP BY ALL`;
  const latest = `SELECT ${SURE_KEY}, max(rank) AS highest, arg_max(rows, rank) AS winners, min(first_row) AS flight
    FROM (${byInput}) GROUP BY ALL`;
  return `SELECT row_id, rank, flight, winners FROM ${earlier} JOIN (${latest}) USING (${SURE_KEY}) WHERE rank < highest`;
}

/** Gives `work` a table with the `row_id` of each loser. The result is that of upserting the inputs one by one. */
export function withLosers<T>(
  db: Database,
  rows: RankedRows,
  work: (losers: string, doubts: Doubts) => Promise<T>,
): Promise<T> {
  const { ranks } = rows;
  const all = withRouteDay(rows.of(ranks));
  // Only where some row lacks a carrier or a number does the order of the inputs need following step by step.
  const looseDays = `SELECT DISTINCT ${ROUTE_DAY} FROM ${all} WHERE ${LACKS_SURE_KEY}`;
  return withTable(db, looseDays, (loose) => {
    const sure = (some: readonly number[]): string =>
      `(FROM ${withRouteDay(rows.of(some))} ANTI JOIN ${loose} USING (${ROUTE_DAY}))`;
    return withTable(db, sureLosersQuery(sure(ranks.slice(0, -1)), sure(ranks.slice(1))), async (losers) => {
      const doubts = noDoubts();
      if ((await db.all(`FROM ${loose} LIMIT 1`)).length > 0) {
        const shared = `SELECT ${ROUTE_DAY} FROM ${all} SEMI JOIN ${loose} USING (${ROUTE_DAY})
          GROUP BY ALL HAVING min(rank) < max(rank)`;
        await withTable(db, `FROM ${all} SEMI JOIN (${shared}) USING (${ROUTE_DAY})`, async (contested) => {
          const steps = await db.all<{ rank: number }>(`SELECT DISTINCT rank FROM ${contested} ORDER BY rank OFFSET 1`);
          for (const { rank } of steps) addTo(doubts, await upsertRank(db, contested, rank, losers));
        });
      }
      return work(losers, { ...doubts, duplicatesDropped: await countDuplicatesDropped(db, losers) });
    });
  });
}

export function addTo(total: Doubts, more: Partial<Doubts>): Doubts {
  for (const name of Object.keys(total) as (keyof Doubts)[]) total[name] += more[name] ?? 0;
  return total;
}

/** Applies one input to what the earlier ones have left: the sure matches, then the loose ones among the other rows. */
function upsertRank(db: Database, rows: string, rank: number, losers: string): Promise<LooseCounts> {
  const later = `(FROM ${rows} WHERE rank = ${rank})`;
  const standing = `FROM (FROM ${rows} WHERE rank < ${rank}) SEMI JOIN ${later} USING (${ROUTE_DAY})
    ANTI JOIN ${losers} USING (row_id)`;
  return withTable(db, standing, async (earlier) => {
    await db.run(`INSERT INTO ${losers} ${sureLosersQuery(earlier, later)}`);
    const days = `SELECT ${ROUTE_DAY}, bool_or(${NUMBER} IS NULL) AS has_unnumbered FROM ${earlier} GROUP BY ALL`;
    const unmatched = `SELECT *, has_unnumbered OR ${NUMBER} IS NULL AS meets_unnumbered
      FROM (FROM ${later} ANTI JOIN ${earlier} USING (${SURE_KEY})) JOIN (${days}) USING (${ROUTE_DAY})`;
    return withTable(db, unmatched, (rest) =>
      replaceLoosely(db, `(FROM ${earlier} ANTI JOIN ${losers} USING (row_id))`, rest, losers),
    );
  });
}

async function countDuplicatesDropped(db: Database, losers: string): Promise<number> {
  const [{ rows = 0 } = {}] = await db.all<{ rows?: number }>(`SELECT coalesce(sum(most), 0)::BIGINT AS rows FROM (
    SELECT max(surplus) AS most
    FROM (SELECT flight, rank, count(*) - max(winners) AS surplus FROM ${losers} GROUP BY ALL HAVING surplus > 0)
    GROUP BY flight)`);
  return rows;
}
