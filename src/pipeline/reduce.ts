import { markNoArrivals } from "../analyses/decided.js";
import { storeSummary, writeSummary } from "../analyses/summary-files.js";
import { routeTotals } from "../analyses/summary-shape.js";
import { mapLimited, sum } from "../base/collections.js";
import { readParquet } from "../base/sql.js";
import { uniqueName, withScratch, withTable } from "../base/workspace.js";
import { dataKey } from "../lake/keys.js";
import { type LocalParquet, type StoredParquet, toDataFile, writeParquet } from "../lake/parquet.js";
import { withNames } from "../lake/route-stats.js";
import { type DeltaTable, SCHEMAS } from "../lake/schema.js";
import type { MonthState } from "../lake/state.js";
import { relationOf } from "../lake/tables.js";
import { readJson, requireJson, writeJson } from "../storage/json.js";
import { PARALLEL_REQUESTS } from "../storage/storage.js";
import { type Merged, mergeMonth } from "./merge.js";
import type { ReduceMessage, StepContext } from "./messages.js";
import { type MonthJob, type Reduced, workKeys } from "./work.js";

/** Writes one month's new files into the tables' folders. No reader sees them until the commit. */
export async function reduce(context: StepContext, { runId, month }: ReduceMessage): Promise<void> {
  await reduceJob(context, await requireJson<MonthJob>(context.lake, workKeys.job(runId, month)));
}

/** Does the job, unless it has been done. */
export async function reduceJob(outer: StepContext, job: MonthJob): Promise<Reduced> {
  const done = await readJson<Reduced>(outer.lake, workKeys.reduced(job));
  if (done) return done;
  const reduced = await withScratch(outer, (context) =>
    job.held && job.inputs.length === 0 ? rename(context, job, job.held) : load(context, job),
  );
  await writeJson(outer.lake, workKeys.reduced(job), reduced);
  return reduced;
}

const newKey = (table: DeltaTable, { runId, month }: MonthJob): string =>
  dataKey(table, month, `${runId}-${uniqueName()}`);

async function store(
  context: StepContext,
  table: DeltaTable,
  job: MonthJob,
  { path, ...file }: LocalParquet,
): Promise<StoredParquet> {
  const key = newKey(table, job);
  await context.lake.upload(key, path);
  return { key, ...file };
}

async function load(context: StepContext, job: MonthJob): Promise<Reduced> {
  const merged = await mergeMonth(context, job);
  const { files, kept, rewritten } = merged;
  const flights = readParquet([...kept, ...(rewritten ? [rewritten] : [])].map(({ path }) => path));
  const revision = `${job.runId}-${uniqueName()}`;
  const marked = await markNoArrivals(context.db, flights);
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
      idOnly,
      codeOnly,
    },
    added,
    superseded: lost(false),
    replaced: job.replace ? sum(job.held?.flights ?? [], ({ rows }) => rows) : lost(true),
    named,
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

function sourcesAfter(
  { held, replace, inputs }: MonthJob,
  { files }: Merged,
): Pick<MonthState, "sources" | "spentSources"> {
  const isSpent = (rank: number): boolean => files.every((file) => file.rank !== rank || file.lost === file.rows);
  const earlier =
    held && !replace
      ? held.sources.map((digest, index) => ({ digest, spent: index < held.spentSources || isSpent(0) }))
      : [];
  const all = [...earlier, ...inputs.map(({ digest }, index) => ({ digest, spent: isSpent(index + 1) }))];
  const sources = all.filter(({ digest }, index) => all.findLastIndex((other) => other.digest === digest) === index);
  return { sources: sources.map(({ digest }) => digest), spentSources: sources.findIndex(({ spent }) => !spent) };
}

/** Rewrites the month's `route_stats` if the lookups now name something in it otherwise. Its flights are not read. */
async function rename(context: StepContext, job: MonthJob, held: MonthState): Promise<Reduced> {
  const routes = await relationOf(
    context.lake,
    "route_stats",
    held.route_stats.map(({ key }) => key),
  );
  const renamed = await withNames(context.lake, job.lookups, routes);
  const changed = await context.db.all(`FROM ((${renamed}) EXCEPT FROM ${routes}) LIMIT 1`);
  const added =
    changed.length > 0
      ? [await store(context, "route_stats", job, await writeParquet(context, renamed, SCHEMAS.route_stats))]
      : [];
  return {
    state: added.length > 0 ? { ...held, route_stats: added.map(toDataFile) } : held,
    added: { flights: [], route_stats: added },
    superseded: 0,
    replaced: 0,
    named: { carriers: [], airports: [] },
  };
}
