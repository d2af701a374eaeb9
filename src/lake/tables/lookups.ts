import { rm, writeFile } from "node:fs/promises";
import type { Database } from "../../base/database.js";
import { exactPath } from "../../base/sql.js";
import { scratchPath, uniqueName, type Workspace } from "../../base/workspace.js";
import { DamageError, missingObject, parseStored } from "../../storage/json.js";
import type { Storage } from "../../storage/storage.js";
import { BAD_CHECKSUM, checksumOf, checksumOfFile } from "../checksums.js";
import type { Lookups, StoredFile } from "../journal/state.js";
import { writeStored } from "../journal/stored-files.js";
import { lookupKey, lookupTableKey } from "../keys.js";
import { type LookupTable, SCHEMAS, SQL_TYPES } from "../schema/columns.js";
import { type Airport, aircraftOf, airportsOf, type LookupFacts, noFacts } from "./lookup-facts.js";
import { writeParquet } from "./parquet.js";
import { lookupKeys, relationOf } from "./relations.js";

/**
 * Reads and writes one revision of the lookups: its facts, and the three tables derived from them. The facts of aircraft
 * have a file of their own, since there may be 300,000 and a run that brings only names has no need of them.
 */

const isOfAircraft = (list: string): boolean => list.startsWith("aircraft");

export function hasAircraft(facts: Partial<LookupFacts>): boolean {
  return Object.entries(facts).some(([list, rows]) => isOfAircraft(list) && rows.length > 0);
}

/** What is read here is written again under a new checksum, so damage must be seen now. */
async function readFactsFile(storage: Storage, file: StoredFile | undefined): Promise<Partial<LookupFacts>> {
  if (!file) return {};
  const bytes = await storage.read(file.key);
  if (!bytes) throw missingObject(storage.url, file.key);
  if (file.sha256 && file.sha256 !== checksumOf(bytes)) throw new DamageError(storage.url, file.key, BAD_CHECKSUM);
  return parseStored(storage, file.key, bytes.toString());
}

/** The facts of carriers and airports. In a revision from format 1, those of aircraft come with them. */
export async function readNames(storage: Storage, lookups: Lookups | null | undefined): Promise<LookupFacts> {
  return { ...noFacts(), ...(await readFactsFile(storage, lookups?.files.facts)) };
}

export async function readFacts(storage: Storage, lookups: Lookups | null | undefined): Promise<LookupFacts> {
  return { ...(await readNames(storage, lookups)), ...(await readFactsFile(storage, lookups?.files.aircraftFacts)) };
}

export async function readAirports(db: Database, storage: Storage, lookups: Lookups | undefined): Promise<Airport[]> {
  return lookups
    ? db.all<Airport>(`FROM ${await relationOf(storage, "airports", lookupKeys(lookups, "airports"))}`)
    : [];
}

function rowsOf(table: LookupTable, facts: LookupFacts): object[] {
  if (table === "airports") return airportsOf(facts);
  if (table === "carriers") return facts.carriers.map(([code, row]) => ({ ...row, code }));
  return aircraftOf(facts);
}

/** Where a revision is written, and the files of the one before. Those that would come out the same are used again. */
interface Writing {
  workspace: Workspace;
  storage: Storage;
  runId: string;
  held: Lookups["files"] | undefined;
}

async function writeTable(writing: Writing, table: LookupTable, facts: LookupFacts): Promise<StoredFile> {
  const { workspace, storage, runId, held } = writing;
  const json = scratchPath(workspace, "json");
  await writeFile(json, JSON.stringify(rowsOf(table, facts)));
  const columns = SCHEMAS[table].map(({ name, type }) => `${name}: '${SQL_TYPES[type]}'`).join(", ");
  const rows = `read_json(${exactPath(json)}, format = 'array', hive_partitioning = false, columns = {${columns}})`;
  const { path, size } = await writeParquet(workspace, `FROM ${rows} ORDER BY ALL`);
  await rm(json);
  const sha256 = await checksumOfFile(path);
  if (held?.[table].sha256 === sha256) return held[table];
  const key = lookupTableKey(table, `${runId}-${uniqueName()}`);
  await storage.upload(key, path);
  return { key, size, sha256 };
}

async function writeFacts(writing: Writing, part: "facts" | "aircraftFacts", facts: LookupFacts): Promise<StoredFile> {
  const lists = Object.entries(facts).filter(([list]) => isOfAircraft(list) === (part === "aircraftFacts"));
  const bytes = Buffer.from(JSON.stringify(Object.fromEntries(lists)));
  const held = writing.held?.[part];
  if (held?.sha256 === checksumOf(bytes)) return held;
  return writeStored(writing.storage, lookupKey(`${writing.runId}-${uniqueName()}`, `${part}.json`), bytes);
}

/** Writes the revision that has these facts. Given the `held` one, facts with no aircraft keep its aircraft. */
export async function writeLookups(
  workspace: Workspace,
  storage: Storage,
  runId: string,
  facts: LookupFacts,
  held?: Lookups,
): Promise<Lookups> {
  const writing = { workspace, storage, runId, held: held?.files };
  const aircraft =
    held && !hasAircraft(facts)
      ? held.files
      : {
          aircraft: await writeTable(writing, "aircraft", facts),
          ...(hasAircraft(facts) && { aircraftFacts: await writeFacts(writing, "aircraftFacts", facts) }),
        };
  const files = {
    ...aircraft,
    carriers: await writeTable(writing, "carriers", facts),
    airports: await writeTable(writing, "airports", facts),
    facts: await writeFacts(writing, "facts", facts),
  };
  // A revision's name ends in a hash of its facts, which shows at once that they have not changed.
  const hash = checksumOf(`${files.facts.sha256} ${files.aircraftFacts?.sha256}`).slice(0, 16);
  return { revision: held?.revision.endsWith(hash) ? held.revision : `${runId}-${hash}`, files };
}
