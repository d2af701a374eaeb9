import { randomUUID } from "node:crypto";
import { LakeError } from "../../base/errors.js";
import { someOf } from "../../base/text.js";
import { type AddFile, type Metadata, schemaString } from "../../delta/actions.js";
import { withCurrentStats } from "../../delta/bounds.js";
import { readCommit, readSnapshot } from "../../delta/log.js";
import { asDamage } from "../../storage/json.js";
import type { Storage } from "../../storage/storage.js";
import { DELTA_TABLES, type DeltaTable, partitionColumnsOf, SCHEMAS } from "../schema/columns.js";
import { readEntry } from "./entries.js";
import type { LakeState, TableSchema } from "./state.js";

/** Keeps the schemas in the Delta logs in step with columns.ts. The state says what each log has been told. */

const columnsOf = (table: DeltaTable): string[] => SCHEMAS[table].map(({ name }) => name);

/** Damage to the past is for `repair`, and does not stop a commit. */
const orNothing = (error: unknown): undefined => void asDamage(error);

/** A flightlake that does not know a column would drop its values from the files that it writes again. */
export function assertKnownColumns(storage: Storage, { schemas }: LakeState): void {
  for (const table of DELTA_TABLES) {
    const known = columnsOf(table);
    const unknown = schemas[table]?.columns.filter((name) => !known.includes(name)) ?? [];
    if (unknown.length === 0) continue;
    throw new LakeError(
      `A newer flightlake has given ${storage.url}/${table} columns that this one would lose (${someOf(unknown, 3)}). ` +
        "Nothing was changed. Upgrade flightlake.",
    );
  }
}

/** The table's schema after the next commit. It is the state's own object if there is nothing new to declare. */
export async function nextSchema(storage: Storage, state: LakeState, table: DeltaTable): Promise<TableSchema> {
  const declared = state.schemas[table];
  const columns = columnsOf(table);
  if (declared?.columns.length === columns.length) return declared;
  const earlier = declared ?? (state.versions[table] < 0 ? undefined : await firstMetadata(storage, table));
  return { id: earlier?.id ?? randomUUID(), createdTime: earlier?.createdTime ?? Date.now(), columns };
}

/** A state of format 1 lacks its tables' ids, and a streaming reader stops if the id of its table changes. */
async function firstMetadata(storage: Storage, table: DeltaTable): Promise<Metadata | undefined> {
  const actions =
    (await readEntry(storage, 0).catch(orNothing))?.commits[table]?.actions ??
    (await readCommit({ storage, table }, 0).catch(orNothing));
  return actions?.find(({ metaData }) => metaData)?.metaData;
}

/** The action that declares a table, with today's columns. */
export function metadataOf(table: DeltaTable, { id, createdTime }: TableSchema): Metadata {
  return {
    id,
    name: table,
    format: { provider: "parquet", options: {} },
    schemaString: schemaString(SCHEMAS[table]),
    partitionColumns: partitionColumnsOf(table),
    // Readers otherwise ignore the statistics of all but the first 32 columns, and the delays come after those.
    configuration: { "delta.dataSkippingNumIndexedCols": "-1" },
    createdTime,
  };
}

/** For the commit that declares new columns: the files that it leaves in place, with statistics that cover those. */
export async function restatedFiles(
  log: { storage: Storage; table: DeltaTable },
  version: number,
  change: { add: readonly AddFile[]; remove: readonly string[] },
): Promise<AddFile[]> {
  const touched = new Set([...change.remove, ...change.add.map(({ path }) => path)]);
  const files = [...((await readSnapshot(log, version).catch(orNothing))?.values() ?? [])];
  return files.flatMap((file) => {
    const current = touched.has(file.path) ? file : withCurrentStats(file, SCHEMAS[log.table]);
    return current.stats === file.stats ? [] : [{ ...current, dataChange: false }];
  });
}
