import { rm, writeFile } from "node:fs/promises";
import type { Database } from "../../base/database.js";
import { exactPath } from "../../base/sql.js";
import { scratchPath, type Workspace } from "../../base/workspace.js";
import { requireJson, writeJson } from "../../storage/json.js";
import type { Storage } from "../../storage/storage.js";
import { lookupKey } from "../keys.js";
import { LOOKUP_TABLES, type LookupTable, SCHEMAS, SQL_TYPES } from "../schema/columns.js";
import { type Airport, airportsOf, type LookupFacts } from "./lookup-facts.js";
import { writeParquet } from "./parquet.js";
import { lookupKeys, relationOf } from "./relations.js";

/** Reads and writes one revision of the lookups: its facts, and the three tables derived from them. */

export const FACTS_FILE = "facts.json";

export async function readFacts(storage: Storage, revision: string | undefined): Promise<LookupFacts> {
  return revision
    ? requireJson(storage, lookupKey(revision, FACTS_FILE))
    : { carriers: [], airportIds: [], airportCodes: [], aircraft: [] };
}

export async function hasRevision(storage: Storage, revision: string): Promise<boolean> {
  return (await storage.size(lookupKey(revision, FACTS_FILE))) !== undefined;
}

export async function readAirports(db: Database, storage: Storage, revision: string | undefined): Promise<Airport[]> {
  return revision
    ? db.all<Airport>(`FROM ${await relationOf(storage, "airports", lookupKeys(revision, "airports"))}`)
    : [];
}

export async function writeLookups(
  workspace: Workspace,
  storage: Storage,
  revision: string,
  facts: LookupFacts,
): Promise<void> {
  const tables: Record<LookupTable, object[]> = {
    carriers: facts.carriers.map(([code, row]) => ({ ...row, code })),
    airports: airportsOf(facts),
    aircraft: facts.aircraft.map(([tail_num, row]) => ({ ...row, tail_num })),
  };
  for (const table of LOOKUP_TABLES) {
    const path = scratchPath(workspace, "json");
    await writeFile(path, JSON.stringify(tables[table]));
    const columns = SCHEMAS[table].map(({ name, type }) => `${name}: '${SQL_TYPES[type]}'`).join(", ");
    const rows = `read_json(${exactPath(path)}, format = 'array', hive_partitioning = false, columns = {${columns}})`;
    const file = await writeParquet(workspace, `FROM ${rows} ORDER BY ALL`);
    await storage.upload(lookupKey(revision, `${table}.parquet`), file.path);
    await rm(path);
  }
  // Last, so that a revision with its facts is complete.
  await writeJson(storage, lookupKey(revision, FACTS_FILE), facts);
}
