import { unique } from "../../../base/collections.js";
import { type Month, monthOf } from "../../../base/months.js";
import type { AddFile, Column, Metadata } from "../../../delta/actions.js";
import { DamageError } from "../../../storage/json.js";
import type { JournalEntry } from "../../journal/entries.js";
import { LAKE_FORMAT } from "../../journal/format.js";
import type { DataFile, LakeState, LookupsState, MonthState, NamedKeys, TableSchema } from "../../journal/state.js";
import { FOLDERS, lookupKey } from "../../keys.js";
import { DELTA_TABLES, type DeltaTable, LOOKUP_TABLES, MONTHLY_TABLES } from "../../schema/columns.js";
import { relationOf } from "../../tables/relations.js";
import { type Mending, recoveredSource, withInputsOfMonths } from "../mending.js";
import { unreadable } from "../unreadable.js";

/** A state from the one before and a run's Delta commits, which name every file but no checksum and no input. */

const addsIn = ({ commits }: JournalEntry, table: DeltaTable): AddFile[] =>
  commits[table]?.actions.flatMap(({ add }) => add ?? []) ?? [];

const monthOfAdd = ({ partitionValues: { year, month } }: AddFile): Month => monthOf(Number(year), Number(month));

function filesAfter(held: readonly DataFile[], entry: JournalEntry, table: DeltaTable, month: Month): DataFile[] {
  const removed = entry.commits[table]?.actions.flatMap(({ remove }) => (remove ? `${table}/${remove.path}` : []));
  // A commit that declares new columns adds the older files again.
  const added = addsIn(entry, table)
    .filter((add) => monthOfAdd(add) === month && !held.some(({ key }) => key === `${table}/${add.path}`))
    .map(({ path, size, stats = "" }) => ({
      key: `${table}/${path}`,
      size,
      rows: Number(/"numRecords":(\d+)/.exec(stats)?.[1] ?? 0),
    }));
  return [...held.filter(({ key }) => !removed?.includes(key)), ...added];
}

interface Description extends NamedKeys, Pick<MonthState, "idOnly" | "codeOnly"> {
  inputs: string[];
}

/** A month that cannot be read is written again later, and described then. */
async function describe({ db, storage }: Mending, month: Month, files: readonly DataFile[]): Promise<Description> {
  const distinct = (...columns: string[]): string =>
    `flatten([${columns.map((name) => `list(DISTINCT ${name}::VARCHAR) FILTER (${name} IS NOT NULL)`).join(", ")}])`;
  const unknown = { inputs: [], carriers: [], airports: [], idOnly: false, codeOnly: false };
  const keys = files.map(({ key }) => key);
  const flights = await relationOf(storage, "flights", keys).catch((error: unknown) => {
    if (!(error instanceof DamageError)) throw error;
  });
  if (!flights) return unknown;
  const query = `SELECT ${distinct("source_file")} AS inputs, ${distinct("op_unique_carrier")} AS carriers,
      ${distinct("origin", "dest", "origin_airport_id", "dest_airport_id")} AS airports,
      bool_or(origin IS NULL OR dest IS NULL) AS idOnly, bool_or(origin_airport_id IS NULL OR dest_airport_id IS NULL) AS codeOnly
    FROM ${flights}`;
  const rows = await db.all<Description>(query).catch((error: unknown) => void unreadable(error, month));
  return rows?.[0] ?? unknown;
}

/** A row that came from one of the month's earlier inputs shows that the run did not replace the month. */
function keepsSources(before: LakeState, entry: JournalEntry, month: Month, { inputs }: Description): boolean {
  if (entry.operation !== "run") return false;
  const loaded = entry.summary.inputs.filter(({ status }) => status === "loaded").map(({ input }) => input);
  const earlier = before.months[month]?.sources.map((digest) => before.inputs[digest]?.name) ?? [];
  return inputs.some((name) => earlier.includes(name) && !loaded.includes(name));
}

async function lookupsAfter(
  { storage }: Mending,
  before: LakeState,
  entry: JournalEntry,
): Promise<LookupsState | null> {
  const { runId } = entry;
  const own = (await storage.list(FOLDERS.lookups))
    .filter(({ key }) => key.startsWith(`${FOLDERS.lookups}${runId}-`))
    .sort((a, b) => b.modified - a.modified);
  const written = (name: string) => own.filter(({ key }) => key.endsWith(`/${name}`)).map(({ key }) => ({ key }))[0];
  const held = before.lookups?.files;
  const tables = LOOKUP_TABLES.map((table) => {
    const [added] = addsIn(entry, table).map(({ path, size }) => ({ key: `${table}/${path}`, size }));
    return [table, added ?? written(`${table}.parquet`) ?? held?.[table]] as const;
  });
  if (tables.every(([, file]) => !file)) return null;
  // A file that is nowhere is named all the same, so that it is found missing and made again.
  const lost = (name: string) => ({ key: lookupKey(runId, name) });
  const aircraftFacts = written("aircraftFacts.json") ?? held?.aircraftFacts;
  const files = {
    ...Object.fromEntries(tables.map(([table, file]) => [table, file ?? lost(`${table}.parquet`)])),
    facts: written("facts.json") ?? held?.facts ?? lost("facts.json"),
    ...(aircraftFacts && { aircraftFacts }),
  } as LookupsState["files"];
  return before.lookups && own.length === 0 ? { ...before.lookups, files } : { revision: runId, files, inputs: {} };
}

function schemaOf({ id, createdTime, schemaString }: Metadata): TableSchema {
  const { fields } = JSON.parse(schemaString) as { fields: Column[] };
  return { id, createdTime, columns: fields.map(({ name }) => name) };
}

export async function stateFromCommits(mending: Mending, before: LakeState, entry: JournalEntry): Promise<LakeState> {
  const state = { ...structuredClone(before), runs: [...before.runs, entry.runId] };
  for (const table of DELTA_TABLES) {
    const commit = entry.commits[table];
    const metaData = commit?.actions.find((action) => action.metaData)?.metaData;
    if (commit) state.versions[table] = commit.version;
    if (metaData) state.schemas[table] = schemaOf(metaData);
  }
  state.format = state.versions.carriers < 0 ? 1 : LAKE_FORMAT;
  state.lookups = await lookupsAfter(mending, before, entry);

  const added = MONTHLY_TABLES.flatMap((table) => addsIn(entry, table).map(monthOfAdd));
  for (const month of unique([...Object.keys(before.months), ...added])) {
    const held = before.months[month];
    const flights = filesAfter(held?.flights ?? [], entry, "flights", month);
    const route_stats = filesAfter(held?.route_stats ?? [], entry, "route_stats", month);
    if (flights.length === 0) delete state.months[month];
    else if (held?.flights.length === flights.length && flights.every((file) => held.flights.includes(file)))
      state.months[month] = { ...held, route_stats };
    else {
      const description = await describe(mending, month, flights);
      const kept = keepsSources(before, entry, month, description) ? held : undefined;
      for (const kind of ["carriers", "airports"] as const)
        state.named[kind] = unique([...state.named[kind], ...description[kind]]).sort();
      state.months[month] = {
        spentSources: 0,
        ...kept,
        revision: `${entry.runId}-${month}`,
        flights,
        route_stats,
        sources: [...(kept?.sources ?? []), recoveredSource(entry.runId)],
        idOnly: description.idOnly,
        codeOnly: description.codeOnly,
      };
    }
  }
  return withInputsOfMonths(state);
}
