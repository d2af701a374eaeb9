import type { Database } from "../../base/database.js";
import { withTable, withTables } from "../../base/workspace.js";
import { addDoubts, type Doubts, type LooseCounts, noDoubts } from "../doubts.js";
import { replaceLoosely } from "./loose-matches.js";
import { LACKS_SURE_KEY, NUMBER, ROUTE_DAY, SURE_KEY, withRouteDay } from "./same-flight.js";

/** Finds the *losers* of a month: the rows that a later input replaces. */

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
  return withTables(db, async (tableOf) => {
    const looseDays = await tableOf(`SELECT DISTINCT ${ROUTE_DAY} FROM ${all} WHERE ${LACKS_SURE_KEY}`);
    const onSureDays = (some: readonly number[]): string =>
      `(FROM ${withRouteDay(rows.of(some))} ANTI JOIN ${looseDays} USING (${ROUTE_DAY}))`;
    // Every input but the last can lose rows, and every input but the first can replace some.
    const losers = await tableOf(sureLosersQuery(onSureDays(ranks.slice(0, -1)), onSureDays(ranks.slice(1))));
    const doubts = noDoubts();
    // Only on routes and days where some row lacks a carrier or a number must the inputs be applied one by one.
    if ((await db.all(`FROM ${looseDays} LIMIT 1`)).length > 0) {
      const shared = await tableOf(`SELECT ${ROUTE_DAY} FROM ${all} SEMI JOIN ${looseDays} USING (${ROUTE_DAY})
        GROUP BY ALL HAVING min(rank) < max(rank)`);
      await withTable(db, `FROM ${all} SEMI JOIN ${shared} USING (${ROUTE_DAY})`, async (table) => {
        const steps = await db.all<{ rank: number }>(`SELECT DISTINCT rank FROM ${table} ORDER BY rank OFFSET 1`);
        for (const { rank } of steps) addDoubts(doubts, await upsertRank(db, table, rank, losers));
      });
    }
    return work(losers, { ...doubts, duplicatesDropped: await countDuplicatesDropped(db, losers) });
  });
}

/** Applies one input to what the earlier ones have left: the sure matches, then the loose ones among the other rows. */
function upsertRank(db: Database, rows: string, rank: number, losers: string): Promise<LooseCounts> {
  const later = `(FROM ${rows} WHERE rank = ${rank})`;
  return withTables(db, async (tableOf) => {
    const standing = await tableOf(`SELECT row_id, rank, ${SURE_KEY} FROM (FROM ${rows} WHERE rank < ${rank})
      SEMI JOIN ${later} USING (${ROUTE_DAY}) ANTI JOIN ${losers} USING (row_id)`);
    await db.run(`INSERT INTO ${losers} ${sureLosersQuery(standing, `(FROM ${later} WHERE NOT ${LACKS_SURE_KEY})`)}`);
    const days = `SELECT ${ROUTE_DAY}, bool_or(${NUMBER} IS NULL) AS has_unnumbered FROM ${standing} GROUP BY ALL`;
    const laterLeft = await tableOf(`SELECT row_id, has_unnumbered OR ${NUMBER} IS NULL AS meets_unnumbered
      FROM (FROM ${later} ANTI JOIN ${standing} USING (${SURE_KEY})) JOIN (${days}) USING (${ROUTE_DAY})`);
    const earlierLeft = await tableOf(`SELECT row_id FROM ${standing} ANTI JOIN ${losers} USING (row_id)`);
    const withValues = (left: string, side: string): string =>
      `(FROM (FROM ${rows} WHERE rank ${side} ${rank}) JOIN ${left} USING (row_id))`;
    return replaceLoosely(db, withValues(earlierLeft, "<"), withValues(laterLeft, "="), losers);
  });
}

/** If an input had a flight three times and the input that replaced it has it once, two duplicates were dropped. */
async function countDuplicatesDropped(db: Database, losers: string): Promise<number> {
  const [{ rows = 0 } = {}] = await db.all<{ rows?: number }>(`SELECT coalesce(sum(most), 0)::BIGINT AS rows FROM (
    SELECT max(surplus) AS most
    FROM (SELECT flight, rank, count(*) - max(winners) AS surplus FROM ${losers} GROUP BY ALL HAVING surplus > 0)
    GROUP BY flight)`);
  return rows;
}
