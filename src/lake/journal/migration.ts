import { uniqueName } from "../../base/workspace.js";
import { missingObject } from "../../storage/json.js";
import type { Storage } from "../../storage/storage.js";
import { checksumOf } from "../checksums.js";
import { lookupKey, lookupTableKey } from "../keys.js";
import { LOOKUP_TABLES } from "../schema/columns.js";
import { LAKE_FORMAT } from "./format.js";
import { emptyState, type LakeState, type LookupsState } from "./state.js";
import { writeStored } from "./stored-files.js";

/**
 * From format 1 to today's. Format 1 had no checksums, and its lookups were no Delta tables. Its flights and its
 * journal stay as they are for good, so whatever reads those takes both formats.
 */

/** Adds the fields that format 1 left out or implied. It is still a state of format 1. */
export function fromFormatOne(state: LakeState): LakeState {
  const { lookups } = state;
  const file = (name: string): { key: string } => ({ key: lookupKey(lookups?.revision ?? "", name) });
  const files = {
    carriers: file("carriers.parquet"),
    airports: file("airports.parquet"),
    aircraft: file("aircraft.parquet"),
    facts: file("facts.json"),
  };
  return {
    ...state,
    format: 1,
    schemas: {},
    versions: { ...emptyState().versions, ...state.versions },
    lookups: lookups && { ...lookups, files },
  };
}

/** A state in today's format, for the run to commit. What this writes is no part of the lake until then. */
export async function migrate(storage: Storage, runId: string, state: LakeState): Promise<LakeState> {
  return { ...state, format: LAKE_FORMAT, lookups: state.lookups && (await intoTables(storage, runId, state.lookups)) };
}

/** Copies format 1's lookups into their tables' folders. The old files stay for the old runs. */
async function intoTables(storage: Storage, runId: string, lookups: LookupsState): Promise<LookupsState> {
  async function read(key: string): Promise<Buffer> {
    const bytes = await storage.read(key);
    if (!bytes) throw missingObject(storage.url, key);
    return bytes;
  }
  const files = { ...lookups.files };
  for (const table of LOOKUP_TABLES) {
    const { key } = files[table];
    if (key.startsWith(`${table}/`)) continue;
    files[table] = await writeStored(storage, lookupTableKey(table, `${runId}-${uniqueName()}`), await read(key));
  }
  files.facts = { ...files.facts, sha256: files.facts.sha256 ?? checksumOf(await read(files.facts.key)) };
  return { ...lookups, files };
}
