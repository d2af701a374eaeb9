import { unique } from "../../base/collections.js";
import { SCHEMAS, selectColumns } from "../../lake/schema/columns.js";
import { type LocalParquet, writeParquet } from "../../lake/tables/parquet.js";
import { type Doubts, noDoubts } from "../doubts.js";
import type { StepContext } from "../messages.js";
import { type ReduceTask, SMALL_FILE_ROWS } from "../work.js";
import { withLosers } from "./losers.js";
import { type FetchedFile, fetchMonth, LAKE_RANK, type MonthRows, ROWS_PER_FILE } from "./month-rows.js";
import { LACKS_SURE_KEY, SURE_KEY, withRouteDay } from "./same-flight.js";

/** The upsert of one month. A file that it leaves as it is, new or old, is not encoded again. */

export interface MergedFile extends FetchedFile {
  /** Rows that a later input replaces. */
  lost: number;
}

export interface Merged {
  files: MergedFile[];
  /** Those of `files` that go into the table whole. */
  kept: MergedFile[];
  /** What is left of the others. */
  rewritten: LocalParquet | undefined;
  doubts: Doubts;
}

export async function mergeMonth(context: StepContext, task: ReduceTask): Promise<Merged> {
  const month = await fetchMonth(context, task);
  const files = month.files.map((file) => ({ ...file, lost: 0 }));
  const ranks = unique(files.map(({ rank }) => rank));
  const inSeveralParts = await countInSeveralParts(context, task, month);
  if (task.append || ranks.length < 2)
    return {
      files,
      doubts: { ...noDoubts(), inSeveralParts },
      ...(await keepOrRewrite(context, month, files, undefined)),
    };

  const of = (some: readonly number[]): string => month.of(files.filter(({ rank }) => some.includes(rank)));
  return withLosers(context.db, { ranks, of }, async (losers, doubts) => {
    const losses = await context.db.all<{ position: number; lost: number }>(
      `SELECT row_id // ${ROWS_PER_FILE} AS position, count(*) AS lost FROM ${losers} GROUP BY position`,
    );
    for (const { position, lost } of losses) (files[position] as MergedFile).lost = lost;
    return { files, doubts: { ...doubts, inSeveralParts }, ...(await keepOrRewrite(context, month, files, losers)) };
  });
}

/** Flights that are in more than one file of a job. One of the files may be a correction that is merely named like a part. */
async function countInSeveralParts({ db }: StepContext, task: ReduceTask, month: MonthRows): Promise<number> {
  const ofJobs = month.files.filter(({ rank }) => (task.inputs[rank - 1]?.digests.length ?? 0) > 1);
  if (task.append || ofJobs.length === 0) return 0;
  const [found] = await db.all<{ flights: number }>(`SELECT count(*) AS flights FROM (
    SELECT 1 FROM ${withRouteDay(month.of(ofJobs))} WHERE NOT ${LACKS_SURE_KEY}
    GROUP BY rank, ${SURE_KEY} HAVING min(hash(source_file)) < max(hash(source_file)))`);
  return found?.flights ?? 0;
}

/** Writes one file in place of those that change and those that are too small to keep. */
async function keepOrRewrite(
  context: StepContext,
  month: MonthRows,
  files: readonly MergedFile[],
  losers: string | undefined,
): Promise<Pick<Merged, "kept" | "rewritten">> {
  const live = files.filter(({ rows, lost }) => lost < rows);
  const isIntact = (file: MergedFile): boolean =>
    file.lost === 0 && !file.isCompleted && (file.rank === LAKE_RANK || file.stats !== undefined);
  const merging = live.filter((file) => !isIntact(file) || file.rows < SMALL_FILE_ROWS);
  if (merging.length <= 1 && merging.every(isIntact)) return { kept: live, rewritten: undefined };
  const survivors = losers ? `ANTI JOIN ${losers} USING (row_id)` : "";
  const rest = `SELECT ${selectColumns(month.columns)} FROM ${month.of(merging)} ${survivors}`;
  return {
    kept: live.filter((file) => !merging.includes(file)),
    rewritten: await writeParquet(context, rest, SCHEMAS.flights),
  };
}

/** Whether the task's last input has a flight that one of its other inputs has too. The lake's rows only tie airports. */
export async function lastInputOverlaps(context: StepContext, task: ReduceTask): Promise<boolean> {
  const month = await fetchMonth(context, task);
  const last = task.inputs.length;
  // Only what the last input replaces matters, so the earlier ones are given one rank, 1, and it gets 2.
  const earlier = month.files.filter(({ rank }) => rank !== LAKE_RANK && rank !== last);
  const later = month.files.filter(({ rank }) => rank === last);
  const of = (ranks: readonly number[]): string =>
    `(SELECT * REPLACE (CASE WHEN rank = ${last} THEN 2 ELSE 1 END AS rank)
      FROM ${month.of(ranks.flatMap((rank) => (rank === 1 ? earlier : later)))})`;
  return withLosers(
    context.db,
    { ranks: [1, 2], of },
    async (losers) => (await context.db.all(`FROM ${losers} LIMIT 1`)).length > 0,
  );
}
