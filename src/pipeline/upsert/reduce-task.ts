import { flagNoArrivals } from "../../analyses/summary/decided.js";
import { storeSummary, writeSummary } from "../../analyses/summary/files.js";
import { routeTotals } from "../../analyses/summary/shape.js";
import { mapLimited, sum } from "../../base/collections.js";
import { readParquet } from "../../base/sql.js";
import { uniqueName, withScratch, withTable } from "../../base/workspace.js";
import { checksumOfFile } from "../../lake/checksums.js";
import type { Lookups, MonthState } from "../../lake/journal/state.js";
import { checkedPath } from "../../lake/journal/stored-files.js";
import { dataKey } from "../../lake/keys.js";
import { CORE_COLUMNS, type MonthlyTable, SCHEMAS } from "../../lake/schema/columns.js";
import { readAirports } from "../../lake/tables/lookups.js";
import { type LocalParquet, type StoredParquet, toDataFile, writeParquet } from "../../lake/tables/parquet.js";
import { readColumns, readTable } from "../../lake/tables/relations.js";
import { withNames } from "../../lake/tables/route-stats.js";
import { readJson, writeJson } from "../../storage/json.js";
import { PARALLEL_REQUESTS } from "../../storage/storage.js";
import { noDoubts } from "../doubts.js";
import type { StepContext } from "../messages.js";
import { type ReduceResult, type ReduceTask, workKeys } from "../work.js";
import { fillMonth } from "./fill.js";
import { withinMemory } from "./memory.js";
import { type Merged, mergeMonth } from "./merge.js";
import { recordAfter } from "./month-record.js";
import { filesOfTask, LAKE_RANK } from "./month-rows.js";

/** Writes one month's `flights`, `route_stats` and summary, and remembers the result so that it is done once. */

export function runReduceTask(context: StepContext, task: ReduceTask): Promise<ReduceResult> {
  // A fill joins whole rows, and one full month of them nearly takes all the memory.
  return withinMemory(context.db, () => doWhatIsLeft(context, task), task.fills !== undefined);
}

/**
 * Does as little of the task as is left. If another run has changed the lookups since it was done, the flights are
 * kept and only renamed in `route_stats`, unless the new lookups would complete their airports differently.
 */
function doWhatIsLeft(outer: StepContext, task: ReduceTask): Promise<ReduceResult> {
  return withScratch(outer, async (context) => {
    const { held } = task;
    if (held && task.inputs.length === 0) return once(context, task, () => rename(context, task, untouched(held)));
    // The result's key leaves out what a new lookup changes: the lookups' revision and the held `route_stats`.
    const apartFromLookups = { ...task, lookups: undefined, held: held && { ...held, route_stats: [] } };
    const loaded = await once(context, apartFromLookups, () => load(context, task));
    if (loaded.lookups?.revision === task.lookups?.revision) return loaded;
    return once(context, task, async () =>
      (await tiesAirportsAlike(context, task, loaded)) ? rename(context, task, loaded) : load(context, task),
    );
  });
}

/** Gives the stored result of a task, or works it out and stores it. */
async function once({ lake }: StepContext, task: ReduceTask, work: () => Promise<ReduceResult>): Promise<ReduceResult> {
  const done = await readJson<ReduceResult>(lake, workKeys.reduced(task));
  if (done) return done;
  const reduced = await work();
  await writeJson(lake, workKeys.reduced(task), reduced);
  return reduced;
}

/** Whether the task's lookups would complete the month's airports as those that it was loaded with did. */
async function tiesAirportsAlike({ db, lake }: StepContext, task: ReduceTask, loaded: ReduceResult): Promise<boolean> {
  if (!filesOfTask(task).some(({ idOnly, codeOnly }) => idOnly || codeOnly)) return true;
  const used = new Set(loaded.named.airports);
  const tiesOf = async (lookups: Lookups | undefined): Promise<string> =>
    (await readAirports(db, lake, lookups))
      .filter(({ id, code }) => id !== null && code !== null && (used.has(String(id)) || used.has(code)))
      .map(({ id, code }) => `${id} ${code}`)
      .sort()
      .join();
  return (await tiesOf(loaded.lookups)) === (await tiesOf(task.lookups));
}

const newKey = (table: MonthlyTable, { runId, month }: ReduceTask): string =>
  dataKey(table, month, `${runId}-${uniqueName()}`);

async function store(
  context: StepContext,
  table: MonthlyTable,
  task: ReduceTask,
  { path, ...file }: LocalParquet,
): Promise<StoredParquet> {
  const key = newKey(table, task);
  const sha256 = await checksumOfFile(path);
  await context.lake.upload(key, path);
  return { key, sha256, ...file };
}

async function load(context: StepContext, task: ReduceTask): Promise<ReduceResult> {
  const merged = await (task.fills ? fillMonth(context, task, task.fills) : mergeMonth(context, task));
  const { kept, rewritten } = merged;
  const filled = task.fills && task.held;
  if (filled && !rewritten) return { ...untouched(filled), ...countsOf(task, merged), lookups: task.lookups };
  const flights = readColumns(
    CORE_COLUMNS,
    [...kept, ...(rewritten ? [rewritten] : [])].map(({ path }) => path),
  );
  const revision = `${task.runId}-${uniqueName()}`;
  const flagged = await flagNoArrivals(context.db, flights);
  const routes = await withTable(context.db, routeTotals(flagged), async (totals) => {
    await storeSummary(context.lake, revision, await writeSummary(context, flagged, totals));
    return writeParquet(context, await withNames(context.lake, task.lookups, totals), SCHEMAS.route_stats);
  });
  const { idOnly, codeOnly, ...named } = await describeRoutes(context, routes);

  // A staged file that is kept whole is copied into the table. Only staged files have `stats`.
  const staged = kept.flatMap(({ stats, ...file }) => (stats ? [{ ...file, stats }] : []));
  const adopted = await mapLimited(staged, PARALLEL_REQUESTS, async ({ key: from, path, size, stats }) => {
    const key = newKey("flights", task);
    await context.lake.copy(from, key);
    return { key, size, sha256: await checksumOfFile(path), stats };
  });
  const added = {
    flights: [...adopted, ...(rewritten ? [await store(context, "flights", task, rewritten)] : [])],
    route_stats: [await store(context, "route_stats", task, routes)],
  };
  const stillHeld = task.held?.flights.filter((file) => kept.some(({ key }) => key === file.key)) ?? [];
  return {
    state: {
      // Filling applies no file to the month, so its record of them stays.
      ...(filled ?? recordAfter(task, merged)),
      revision,
      flights: [...stillHeld, ...added.flights.map(toDataFile)],
      route_stats: added.route_stats.map(toDataFile),
      btsDigests: task.btsDigests,
      idOnly,
      codeOnly,
    },
    added,
    ...countsOf(task, merged),
    named,
    lookups: task.lookups,
  };
}

function countsOf(
  task: ReduceTask,
  { files, doubts }: Merged,
): Pick<ReduceResult, "superseded" | "replaced" | "doubts"> {
  const lostFromLake = sum(files, ({ rank, lost }) => (rank === LAKE_RANK ? lost : 0));
  return {
    superseded: sum(files, ({ lost }) => lost) - lostFromLake,
    replaced: task.replace ? sum(task.held?.flights ?? [], ({ rows }) => rows) : lostFromLake,
    doubts,
  };
}

type RoutesDescription = ReduceResult["named"] & Pick<MonthState, "idOnly" | "codeOnly">;

async function describeRoutes({ db }: StepContext, routes: LocalParquet): Promise<RoutesDescription> {
  const distinct = (column: string): string => `list_distinct(list(${column}::VARCHAR))`;
  const [description] = await db.all<RoutesDescription>(`SELECT ${distinct("op_unique_carrier")} AS carriers,
      list_distinct(${["origin", "dest", "origin_airport_id", "dest_airport_id"].map(distinct).join(" || ")}) AS airports,
      bool_or(origin IS NULL OR dest IS NULL) AS idOnly, bool_or(origin_airport_id IS NULL OR dest_airport_id IS NULL) AS codeOnly
    FROM ${readParquet([routes.path])}`);
  return description as RoutesDescription;
}

function untouched(held: MonthState): ReduceResult {
  return {
    state: held,
    added: { flights: [], route_stats: [] },
    superseded: 0,
    replaced: 0,
    doubts: noDoubts(),
    named: { carriers: [], airports: [] },
    lookups: undefined,
  };
}

/** Rewrites the month's `route_stats` if the task's lookups name something in it otherwise. No flights are read. */
async function rename(context: StepContext, task: ReduceTask, before: ReduceResult): Promise<ReduceResult> {
  const routes = readTable(
    "route_stats",
    await Promise.all(before.state.route_stats.map((file) => checkedPath(context.lake, file))),
  );
  const renamed = await withNames(context.lake, task.lookups, routes);
  const changed = await context.db.all(`FROM ((${renamed}) EXCEPT FROM ${routes}) LIMIT 1`);
  if (changed.length === 0) return { ...before, lookups: task.lookups };
  const file = await store(context, "route_stats", task, await writeParquet(context, renamed, SCHEMAS.route_stats));
  return {
    ...before,
    state: { ...before.state, route_stats: [toDataFile(file)] },
    added: { ...before.added, route_stats: [file] },
    lookups: task.lookups,
  };
}
