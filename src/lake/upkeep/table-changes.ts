import { mapLimited } from "../../base/collections.js";
import { splitMonth } from "../../base/months.js";
import type { AddFile } from "../../delta/actions.js";
import { asDamage, DamageError } from "../../storage/json.js";
import { PARALLEL_REQUESTS } from "../../storage/storage.js";
import type { Change } from "../journal/commit.js";
import { readEntry } from "../journal/entries.js";
import type { Lake, LakeHead } from "../journal/open.js";
import { filesOf, heldMonths, type LakeState, type StoredFile } from "../journal/state.js";
import { pathInTable } from "../keys.js";
import { DELTA_TABLES, type DeltaTable, isMonthly } from "../schema/columns.js";
import { readLoggedFiles } from "./checkpoints.js";

/** Compares the Delta logs with a state, and works out the commits that make them agree. */

export type LoggedFiles = Record<DeltaTable, Map<string, AddFile>>;

/** A table that the lake does not have yet has no files. */
export async function readAllLogged({ storage, state, logs }: LakeHead): Promise<LoggedFiles> {
  const tables = await mapLimited(DELTA_TABLES, PARALLEL_REQUESTS, async (table) => {
    const version = state.versions[table] < 0 ? -1 : Math.max(state.versions[table], logs[table].version);
    return [table, await readLoggedFiles({ storage, table }, version)];
  });
  return Object.fromEntries(tables);
}

/** What a table's log should say of each of a state's files, by path. The state has no statistics. */
export function addsOf(state: LakeState, table: DeltaTable): Map<string, AddFile> {
  const add = ({ key, size = 0 }: StoredFile, partitionValues: Record<string, string>): [string, AddFile] => {
    const path = pathInTable(table, key);
    return [path, { path, partitionValues, size, modificationTime: Date.now(), dataChange: true }];
  };
  if (!isMonthly(table)) return new Map(state.lookups ? [add(state.lookups.files[table], {})] : []);
  return new Map(
    heldMonths(state).flatMap((held) => {
      const { year, month } = splitMonth(held);
      return filesOf(state, table, [held]).map((file) => add(file, { year: String(year), month: String(month) }));
    }),
  );
}

export function isSameFile(a: AddFile | undefined, b: AddFile | undefined): boolean {
  const sign = (add: AddFile | undefined): string =>
    [add?.path, add?.size, add?.partitionValues?.year, add?.partitionValues?.month].join();
  return sign(a) === sign(b);
}

/** The statistics of every file that the lake has had, by key, as far as the journal can be read. */
export async function readStatistics({ storage, state }: Lake): Promise<Map<string, string>> {
  const byEntry = await mapLimited(state.runs, PARALLEL_REQUESTS, async (_, version) => {
    const entry = await readEntry(storage, version).catch(asDamage);
    return Object.entries(entry instanceof DamageError ? {} : entry.commits).flatMap(([table, { actions }]) =>
      actions.flatMap(({ add }): [string, string][] => (add?.stats ? [[`${table}/${add.path}`, add.stats]] : [])),
    );
  });
  return new Map(byEntry.flat());
}

/**
 * The changes that take the tables to a state of today's format. They start from the Delta logs and not from the newest
 * state, so that they also undo what another engine wrote. The files in `again` are added even if the log has them.
 */
export function changesTo(
  state: LakeState,
  logged: LoggedFiles,
  statistics: ReadonlyMap<string, string>,
  again: ReadonlySet<string> = new Set(),
): Change["tables"] {
  const changes = DELTA_TABLES.map((table) => {
    const wanted = addsOf(state, table);
    const add = [...wanted.values()]
      .filter((file) => !isSameFile(file, logged[table].get(file.path)) || again.has(`${table}/${file.path}`))
      .map((file) => ({ ...file, stats: statistics.get(`${table}/${file.path}`) }));
    return [table, { add, remove: [...logged[table].keys()].filter((path) => !wanted.has(path)) }];
  });
  return Object.fromEntries(changes);
}
