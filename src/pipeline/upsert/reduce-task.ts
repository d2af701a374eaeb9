import { flagNoArrivals } from "../../analyses/summary/decided.js";
import { storeSummary, writeSummary } from "../../analyses/summary/files.js";
import { routeTotals } from "../../analyses/summary/shape.js";
import { mapLimited, sum } from "../../base/collections.js";
import { readParquet } from "../../base/sql.js";
import { uniqueName, withScratch, withTable } from "../../base/workspace.js";
import type { MonthState } from "../../lake/journal/state.js";
import { dataKey } from "../../lake/keys.js";
import type { DeltaTable } from "../../lake/schema/columns.js";
import { SCHEMAS } from "../../lake/schema/columns.js";
import { readAirports } from "../../lake/tables/lookups.js";
import type { LocalParquet, StoredParquet } from "../../lake/tables/parquet.js";
import { toDataFile, writeParquet } from "../../lake/tables/parquet.js";
import { relationOf } from "../../lake/tables/relations.js";
import { withNames } from "../../lake/tables/route-stats.js";
import { readJson, writeJson } from "../../storage/json.js";
import { PARALLEL_REQUESTS } from "../../storage/storage.js";
import { noDoubts } from "../doubts.js";
import type { StepContext } from "../messages.js";
import type { Reduced, ReduceTask } from "../work.js";
import { workKeys } from "../work.js";
import { mergeMonth } from "./merge.js";
import { filesOfTask } from "./month-rows.js";
import { sourcesAfter } from "./month-sources.js";

/** Writes one month's `flights`, `route_stats` and summary, and remembers the result so that it is done once. */

/** Does the job, or as little of it as is left. Other lookups than last time cost at most the month's `route_stats`. */
export function runReduceTask(outer: StepContext, job: ReduceTask): Promise<Reduced> {
  return withScratch(outer, async (context) => {
    const { held } = job;
    if (held && job.inputs.length === 0) return once(context, job, () => rename(context, job, untouched(held)));
    // What the lookups change in a job: its own revision, and the names in the `route_stats` that it replaces.
    const apartFromLookups = { ...job, lookups: undefined, held: held && { ...held, route_stats: [] } };
    const loaded = await once(context, apartFromLookups, () => load(context, job));
    if (loaded.lookups === job.lookups) return loaded;
    return once(context, job, async () =>
      (await tiesAirportsAlike(context, job, loaded)) ? rename(context, job, loaded) : load(context, job),
    );
  });
}

/** Gives the stored result of a job, or works it out and stores it. */
async function once({ lake }: StepContext, job: ReduceTask, work: () => Promise<Reduced>): Promise<Reduced> {
  const done = await readJson<Reduced>(lake, workKeys.reduced(job));
  if (done) return done;
  const reduced = await work();
  await writeJson(lake, workKeys.reduced(job), reduced);
  return reduced;
}

/** Whether the job's lookups would complete the month's airports as those that it was loaded with did. */
async function tiesAirportsAlike({ db, lake }: StepContext, job: ReduceTask, loaded: Reduced): Promise<boolean> {
  if (!filesOfTask(job).some(({ idOnly, codeOnly }) => idOnly || codeOnly)) return true;
  const used = new Set(loaded.named.airports);
  const tiesOf = async (revision: string | undefined): Promise<string> =>
    (await readAirports(db, lake, revision))
      .filter(({ id, code }) => id !== null && code !== null && (used.has(String(id)) || used.has(code)))
      .map(({ id, code }) => `${id} ${code}`)
      .sort()
      .join();
  return (await tiesOf(loaded.lookups)) === (await tiesOf(job.lookups));
}

const newKey = (table: DeltaTable, { runId, month }: ReduceTask): string =>
  dataKey(table, month, `${runId}-${uniqueName()}`);

async function store(
  context: StepContext,
  table: DeltaTable,
  job: ReduceTask,
  { path, ...file }: LocalParquet,
): Promise<StoredParquet> {
  const key = newKey(table, job);
  await context.lake.upload(key, path);
  return { key, ...file };
}

async function load(context: StepContext, job: ReduceTask): Promise<Reduced> {
  const merged = await mergeMonth(context, job);
  const { files, kept, rewritten, doubts } = merged;
  const flights = readParquet([...kept, ...(rewritten ? [rewritten] : [])].map(({ path }) => path));
  const revision = `${job.runId}-${uniqueName()}`;
  const marked = await flagNoArrivals(context.db, flights);
  const routes = await withTable(context.db, routeTotals(marked), async (totals) => {
    await storeSummary(context.lake, revision, await writeSummary(context, marked, totals));
    return writeParquet(context, await withNames(context.lake, job.lookups, totals), SCHEMAS.route_stats);
  });
  const { idOnly, codeOnly, ...named } = await describeRoutes(context, routes);

  const adopted = kept.flatMap(({ key, size, stats }) =>
    stats ? [{ staged: key, key: newKey("flights", job), size, stats }] : [],
  );
  await mapLimited(adopted, PARALLEL_REQUESTS, ({ staged, key }) => context.lake.copy(staged, key));
  const added = {
    flights: [...adopted, ...(rewritten ? [await store(context, "flights", job, rewritten)] : [])],
    route_stats: [await store(context, "route_stats", job, routes)],
  };
  const stillHeld = job.held?.flights.filter((file) => kept.some(({ key }) => key === file.key)) ?? [];
  const lost = (inLake: boolean): number => sum(files, (file) => ((file.rank === 0) === inLake ? file.lost : 0));
  return {
    state: {
      revision,
      flights: [...stillHeld, ...added.flights.map(toDataFile)],
      route_stats: added.route_stats.map(toDataFile),
      ...sourcesAfter(job, merged),
      btsDigests: job.btsDigests,
      idOnly,
      codeOnly,
    },
    added,
    superseded: lost(false),
    replaced: job.replace ? sum(job.held?.flights ?? [], ({ rows }) => rows) : lost(true),
    doubts,
    named,
    lookups: job.lookups,
  };
}

type RoutesDescription = Reduced["named"] & Pick<MonthState, "idOnly" | "codeOnly">;

async function describeRoutes({ db }: StepContext, routes: LocalParquet): Promise<RoutesDescription> {
  const distinct = (column: string): string => `list_distinct(list(${column}::VARCHAR))`;
  const [description] = await db.all<RoutesDescription>(`SELECT ${distinct("op_unique_carrier")} AS carriers,
      list_distinct(${["origin", "dest", "origin_airport_id", "dest_airport_id"].map(distinct).join(" || ")}) AS airports,
      bool_or(origin IS NULL OR dest IS NULL) AS idOnly, bool_or(origin_airport_id IS NULL OR dest_airport_id IS NULL) AS codeOnly
    FROM ${readParquet([routes.path])}`);
  return description as RoutesDescription;
}

function untouched(held: MonthState): Reduced {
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

/** Rewrites the month's `route_stats` if the job's lookups name something in it otherwise. No flights are read. */
async function rename(context: StepContext, job: ReduceTask, before: Reduced): Promise<Reduced> {
  const routes = await relationOf(
    context.lake,
    "route_stats",
    before.state.route_stats.map(({ key }) => key),
  );
  const renamed = await withNames(context.lake, job.lookups, routes);
  const changed = await context.db.all(`FROM ((${renamed}) EXCEPT FROM ${routes}) LIMIT 1`);
  if (changed.length === 0) return { ...before, lookups: job.lookups };
  const file = await store(context, "route_stats", job, await writeParquet(context, renamed, SCHEMAS.route_stats));
  return {
    ...before,
    state: { ...before.state, route_stats: [toDataFile(file)] },
    added: { ...before.added, route_stats: [file] },
    lookups: job.lookups,
  };
}
