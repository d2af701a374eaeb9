import { posix } from "node:path";
import { mapLimited, sum, unique } from "../base/collections.js";
import type { Month } from "../base/months.js";
import { plural, someOf, thousands } from "../base/text.js";
import { uniqueName } from "../base/workspace.js";
import { withAllBounds } from "../delta/bounds.js";
import { checksumOfFile } from "../lake/checksums.js";
import { heldLookups, type MonthState } from "../lake/journal/state.js";
import { dataKey, pathInTable, summaryFolder, workFolder } from "../lake/keys.js";
import { CORE_COLUMNS, MONTHLY_TABLES, type MonthlyTable, SCHEMAS, SQL_TYPES } from "../lake/schema/columns.js";
import { type StoredParquet, toDataFile, writeParquet } from "../lake/tables/parquet.js";
import { relationOf, tableRelation } from "../lake/tables/relations.js";
import { aggregateRoutes, withNames } from "../lake/tables/route-stats.js";
import { checkRoutes } from "../lake/upkeep/contents/routes.js";
import { record, recoveredSource, setAside } from "../lake/upkeep/mending.js";
import { UNLISTED, unlistedFlights } from "../lake/upkeep/records/unlisted.js";
import { btsName } from "../pipeline/sources/bts.js";
import { runReduceTask } from "../pipeline/upsert/reduce-task.js";
import type { StagedFile } from "../pipeline/work.js";
import { type DamagedLake, damagedAmong, giveUp } from "./damaged-lake.js";
import { howToReload } from "./reloading.js";
import { foreignSalvage, ownSalvage, type Salvage } from "./salvage.js";
import { areSameFlights } from "./same-rows.js";

/** Writes a damaged month's `flights` and `route_stats` again. */

export function noteStatistics(
  { statistics }: DamagedLake,
  table: MonthlyTable,
  { key, stats }: Pick<StoredParquet, "key" | "stats">,
): void {
  statistics.set(key, JSON.stringify(withAllBounds(stats, SCHEMAS[table])));
}

/** With `completes`, the lookups may fill in its airports' missing ids and codes. */
async function stage(damaged: DamagedLake, month: Month, flights: string, completes: boolean): Promise<StagedFile> {
  const { path, size, stats } = await writeParquet(damaged, `FROM ${flights}`, SCHEMAS.flights);
  const key = `${workFolder(damaged.runId)}${uniqueName()}.parquet`;
  await damaged.storage.upload(key, path);
  const lacks = (...columns: string[]): boolean => completes && columns.some((name) => stats.nullCount[name] !== 0);
  const [idOnly, codeOnly] = [lacks("origin", "dest"), lacks("origin_airport_id", "dest_airport_id")];
  return { key, size, stats, rows: stats.numRecords, month, idOnly, codeOnly };
}

/** The files of a month that holds just these flights, with the record of `held`. Undefined if there are none. */
async function writeMonth(
  damaged: DamagedLake,
  month: Month,
  held: MonthState,
  { layers }: Salvage,
): Promise<MonthState | undefined> {
  const { runId, state } = damaged;
  // The month is to be as it was: lookups that came after it did not complete it. But layers must be matched.
  const completes = layers.length > 1 || !(held.idOnly || held.codeOnly);
  const staged = await mapLimited(layers, 1, (flights) => stage(damaged, month, flights, completes));
  const inputs = staged.filter(({ rows }) => rows > 0).map((file) => ({ digests: [file.key], staged: [file] }));
  if (inputs.length === 0) return undefined;
  const task = { runId, month, held: undefined, replace: false, append: false, inputs, btsDigests: undefined };
  const reduced = await runReduceTask(damaged, { ...task, lookups: heldLookups(state) });
  for (const table of MONTHLY_TABLES) for (const file of reduced.added[table]) noteStatistics(damaged, table, file);
  for (const kind of ["carriers", "airports"] as const)
    state.named[kind] = unique([...state.named[kind], ...reduced.named[kind]]).sort();
  const { revision, flights, route_stats, idOnly, codeOnly } = reduced.state;
  return { ...held, revision, flights, route_stats, idOnly, codeOnly };
}

/** The inputs that it no longer holds wholly leave its record, so that they load again when they are given. */
function withLoss(month: MonthState, covered: number, runId: string): MonthState {
  const sources = month.sources.slice(0, covered);
  const manners = Object.entries(month.manners ?? {}).filter(([digest]) => sources.includes(digest));
  return {
    ...month,
    sources: [...sources, recoveredSource(runId)],
    spentSources: Math.min(month.spentSources, covered),
    manners: Object.fromEntries(manners),
    btsDigests: month.btsDigests?.every((digest) => sources.includes(digest)) ? month.btsDigests : undefined,
  };
}

function describeLoss(
  { head }: DamagedLake,
  month: Month,
  now: MonthState | undefined,
  covered: number,
  hasRowsLeft: boolean,
): string {
  const held = head.state.months[month] as MonthState;
  const [had, has] = [held, now].map((each) => sum(each?.flights ?? [], ({ rows }) => rows)) as [number, number];
  const lost = held.sources.slice(Math.max(covered, held.spentSources));
  const names = someOf(unique(lost.map((digest) => head.state.inputs[digest]?.name ?? digest)), 10);
  const what = now
    ? `Rows of ${month} from ${names}. The month had ${plural(had, "flight")} and has ${thousands(has)}.`
    : `All of ${month}: ${plural(had, "flight")} from ${names}.`;
  return `${what} ${howToReload(head.state, month, lost, hasRowsLeft)}`;
}

/** An input that is read again has values in the columns added since it loaded, which the month did not have. */
async function asLoaded({ storage, state }: DamagedLake, { sources }: MonthState, keys: string[]): Promise<string> {
  const count = Math.max(...sources.map((digest) => state.inputs[digest]?.columns ?? CORE_COLUMNS.length));
  const columns = SCHEMAS.flights.map(({ name, type }, index) =>
    index < count ? name : `NULL::${SQL_TYPES[type]} AS ${name}`,
  );
  return `(SELECT ${columns.join(", ")} FROM ${await relationOf(storage, "flights", keys)})`;
}

/** Another engine's files may have the month's rows, though the log that listed them is lost. */
async function keepUnlistedOf(damaged: DamagedLake, month: Month): Promise<void> {
  const { head, inspection } = damaged;
  const folder = posix.dirname(dataKey("flights", month, "any"));
  const isKnown = (key: string): boolean =>
    posix.dirname(key) !== folder ||
    head.state.runs.some((runId) => key.includes(runId)) ||
    inspection.logged.flights.has(pathInTable("flights", key));
  for (const key of await unlistedFlights(damaged, isKnown)) {
    await setAside(damaged, key);
    const action = `Set aside. It may have lost rows of ${month}, and \`flightlake run\` reads it.`;
    record(damaged, { where: key, problem: UNLISTED }, action);
  }
}

/** Queries check no file, so the month's summary may have been made from the damaged one. */
async function renewSummary({ storage }: DamagedLake, from: string, to: string): Promise<void> {
  for (const { key } of await storage.list(summaryFolder(from))) {
    const bytes = await storage.read(key);
    if (bytes) await storage.write(summaryFolder(to) + posix.basename(key), bytes);
  }
}

async function mendFlights(damaged: DamagedLake, month: Month, held: MonthState): Promise<void> {
  const { state, runId } = damaged;
  const foreign = await foreignSalvage(damaged, month);
  const isTakenOver = foreign !== undefined && (await areSameFlights(damaged, month, foreign.layers[0] as string));
  const own = isTakenOver ? undefined : await ownSalvage(damaged, month, held);
  const salvage = (own?.covered === held.sources.length ? own : (foreign ?? own)) as Salvage;
  const now = await writeMonth(damaged, month, held, salvage);

  const keys = now?.flights.map(({ key }) => key) ?? [];
  const isComplete = salvage.covered === held.sources.length;
  const isWhole =
    isTakenOver || (isComplete && (await areSameFlights(damaged, month, await asLoaded(damaged, held, keys))));
  // The same inputs gave other rows, so none of them is accounted for.
  const covered = isComplete ? 0 : salvage.covered;
  if (now && isWhole) await renewSummary(damaged, now.revision, held.revision);
  if (now) state.months[month] = isWhole ? { ...now, revision: held.revision } : withLoss(now, covered, runId);
  else {
    delete state.months[month];
    const isFromBts = held.sources.some((digest) => state.inputs[digest]?.name.startsWith(btsName(month)));
    if (isFromBts) state.owed = unique([...(state.owed ?? []), month]).sort();
  }
  const action = now ? `${month} was written again from ${salvage.origin}.` : `${month} was taken out of the tables.`;
  const hasRowsLeft =
    isComplete || salvage === foreign || damagedAmong(damaged, held.flights).length < held.flights.length;
  const lost = isWhole ? null : describeLoss(damaged, month, now, covered, hasRowsLeft);
  await giveUp(damaged, damagedAmong(damaged, held.flights), action, lost);
  await giveUp(damaged, damagedAmong(damaged, held.route_stats), action);
  if (!isWhole) await keepUnlistedOf(damaged, month);
}

async function writeRoutes(damaged: DamagedLake, month: Month, held: MonthState): Promise<void> {
  const { storage, state, runId } = damaged;
  const flights = await tableRelation(damaged, "flights", [month]);
  const query = await withNames(storage, state.lookups, aggregateRoutes(flights));
  const { path, ...written } = await writeParquet(damaged, query, SCHEMAS.route_stats);
  const key = dataKey("route_stats", month, `${runId}-${uniqueName()}`);
  const file = { ...written, key, sha256: await checksumOfFile(path) };
  await storage.upload(key, path);
  noteStatistics(damaged, "route_stats", file);
  state.months[month] = { ...held, route_stats: [toDataFile(file)] };
}

/** With `newLookups`, the names in a sound `route_stats` may no longer be theirs. */
export async function mendMonth(damaged: DamagedLake, month: Month, newLookups: boolean): Promise<void> {
  const held = damaged.state.months[month] as MonthState;
  if (damagedAmong(damaged, held.flights).length > 0) return mendFlights(damaged, month, held);
  const action = "Worked out again from the month's flights.";
  const broken = damagedAmong(damaged, held.route_stats);
  if (broken.length > 0) {
    await writeRoutes(damaged, month, held);
    return giveUp(damaged, broken, action);
  }
  const stale = newLookups ? await checkRoutes(damaged.db, damaged, month) : damaged.inspection.staleRoutes.get(month);
  if (!stale) return;
  await writeRoutes(damaged, month, held);
  const isInDoubt = !stale.isOutdated && !newLookups && held.flights.some(({ sha256 }) => !sha256);
  if (isInDoubt) for (const { key } of held.route_stats) await setAside(damaged, key);
  const lost = `Perhaps a value of a flight of ${month}, whose files have no checksum. Load its inputs again with --replace --force.`;
  record(damaged, { where: month, problem: stale.problem }, action, isInDoubt ? lost : null);
}
