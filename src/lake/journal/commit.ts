import { setTimeout as sleep } from "node:timers/promises";
import { LakeError } from "../../base/errors.js";
import { uniqueName } from "../../base/workspace.js";
import { type Action, type AddFile, type Metadata, PROTOCOL } from "../../delta/actions.js";
import { withCurrentStats } from "../../delta/bounds.js";
import { readSnapshot, writeCommit } from "../../delta/log.js";
import type { Storage } from "../../storage/storage.js";
import { pathInTable, stateKey } from "../keys.js";
import {
  DELTA_TABLES,
  type DeltaTable,
  isMonthly,
  LOOKUP_TABLES,
  type LookupTable,
  SCHEMAS,
} from "../schema/columns.js";
import { createEntry, type JournalEntry, type Operation, readEntry } from "./entries.js";
import { LAKE_FORMAT, writeFormat } from "./format.js";
import { migrate } from "./migration.js";
import { isNewest, type LakeHead, openLake } from "./open.js";
import { assertKnownColumns, metadataOf, nextSchema, restatedFiles } from "./schemas.js";
import type { LakeState, StoredFile } from "./state.js";
import { writeState } from "./state-file.js";
import { patchOf } from "./state-patch.js";

/** Writes a change to the lake: first its state, then its journal entry (the commit point), then the Delta logs. */

export interface TableChange {
  add: AddFile[];
  /** Paths relative to the table. */
  remove: string[];
  metaData?: Metadata | undefined;
}

export interface Change {
  runId: string;
  what: Operation;
  /** The state after the commit. `tryCommit` fills in its `format`, `runs`, `versions` and `schemas`. */
  state: LakeState;
  /** Those of the lookup tables follow from the state. */
  tables: Partial<Record<DeltaTable, TableChange>>;
}

/** A race is lost only to another writer's commit, so this allows for as many writers committing first. */
const MOST_ATTEMPTS = 1000;
const LONGEST_WAIT_MS = 20_000;
/** The longest wait between attempts, as a multiple of the time that one takes. */
const MOST_BACKOFF = 16;

/** Such as `20240131T120000Z-8671585a`, so that ids sort by time. */
export function newRunId(): string {
  return `${new Date().toISOString().replace(/[-:]|\.\d+/g, "")}-${uniqueName().slice(0, 8)}`;
}

/**
 * Calls `attempt` with the newest version of the lake until it gives a result. An attempt that loses a race
 * gives undefined. Commits that an earlier process left half done are finished first.
 */
export async function untilCommitted<T>(
  storage: Storage,
  attempt: (head: LakeHead) => Promise<T | undefined>,
  signal?: AbortSignal,
): Promise<T> {
  for (let lost = 0; lost < MOST_ATTEMPTS; lost++) {
    const started = performance.now();
    const head = await openLake(storage);
    await finishCommits(head);
    const result = await attempt(head).catch(async (error: unknown) => {
      // A vacuum that committed meanwhile may have deleted a file of this version, so try the newer one.
      if (error instanceof LakeError && !(await isNewest(head))) return undefined;
      throw error;
    });
    if (result !== undefined) return result;
    // Waiting a growing, random multiple of one attempt's time spreads out a crowd of writers.
    const attemptMs = performance.now() - started;
    const wait = Math.random() * Math.min(LONGEST_WAIT_MS, attemptMs * Math.min(2 ** lost, MOST_BACKOFF));
    await sleep(wait, undefined, { signal }).catch(() => signal?.throwIfAborted());
  }
  throw new LakeError(`Other runs kept committing to ${storage.url} first. Nothing was changed. Run again.`);
}

/**
 * Commits a change on top of `head`. False if another writer got there first. The same commit migrates a lake of an
 * earlier format, and declares the columns that the tables have gained.
 */
export async function tryCommit(head: LakeHead, change: Change): Promise<boolean> {
  const { storage } = head;
  const { runId, what } = change;
  assertKnownColumns(storage, head.state);
  assertOwnTables(head);
  const time = new Date();
  const state: LakeState = {
    ...(await migrate(storage, runId, change.state)),
    runs: [...head.state.runs, runId],
    versions: { ...head.state.versions },
    schemas: {},
  };
  const entry: JournalEntry = {
    format: LAKE_FORMAT,
    runId,
    time: time.toISOString(),
    ...what,
    stateKey: stateKey(`${runId}-${uniqueName()}`),
    commits: {},
  };
  const commitInfo = {
    timestamp: time.getTime(),
    operation: what.operation === "restore" ? "RESTORE" : "MERGE",
    operationParameters: {},
    engineInfo: "flightlake",
    runId,
  };
  for (const table of DELTA_TABLES) {
    const version = Math.max(state.versions[table], head.logs[table].version) + 1;
    const schema = await nextSchema(storage, head.state, table);
    // Another engine's change may have been to the schema. Declaring ours also makes our commit the newest again.
    const declares = schema !== head.state.schemas[table] || head.logs[table].foreignChange;
    const files = change.tables[table] ?? (await impliedChange(head, state, table));
    const metaData = files.metaData ?? (declares ? metadataOf(table, schema) : undefined);
    const add = files.add.map((file) => withCurrentStats(file, SCHEMAS[table]));
    if (schema !== head.state.schemas[table])
      add.push(...(await restatedFiles({ storage, table }, version - 1, files)));
    const actions = tableActions(version, { ...files, add, metaData }, time.getTime());
    state.schemas[table] = schema;
    if (actions.length === 0) continue;
    entry.commits[table] = { version, actions: [{ commitInfo }, ...actions] };
    state.versions[table] = version;
  }
  entry.patch = patchOf(head.state, state);
  // Before the entry, so that no older flightlake can commit on top of a state that it would misread.
  if (head.state.format < LAKE_FORMAT) await writeFormat(storage);
  await writeState(storage, entry.stateKey, state);
  if (!(await createEntry(storage, head.state.runs.length, entry))) {
    await storage.remove([entry.stateKey]);
    return false;
  }
  for (const table of DELTA_TABLES) {
    const commit = entry.commits[table];
    if (commit) await writeCommit({ storage, table }, commit.version, commit.actions);
  }
  return true;
}

/** Format 1 left the lookups' folders free, so a user may have put a table there. Not even a restore takes it over. */
export function assertOwnTables({ state, logs }: LakeHead): void {
  for (const table of state.format === 1 ? LOOKUP_TABLES : []) {
    if (logs[table].foreignChange) throw new LakeError(logs[table].foreignChange);
  }
}

/** A lookup table is the one file that the state names, so its change need not be given. */
async function impliedChange(head: LakeHead, state: LakeState, table: DeltaTable): Promise<TableChange> {
  if (isMonthly(table)) return { add: [], remove: [] };
  const before = await loggedPaths(head, table);
  const after = state.lookups ? [lookupAddFile(table, state.lookups.files[table])] : [];
  return {
    add: after.filter(({ path }) => !before.includes(path)),
    remove: before.filter((path) => path !== after[0]?.path),
  };
}

async function loggedPaths({ storage, state, logs }: LakeHead, table: LookupTable): Promise<string[]> {
  if (logs[table].foreignChange) return [...(await readSnapshot({ storage, table }, logs[table].version)).keys()];
  // Format 1 had lookups and no log of them.
  return state.lookups && state.versions[table] >= 0 ? [pathInTable(table, state.lookups.files[table].key)] : [];
}

/** It has no statistics: in a table of one file, there is none to skip. */
function lookupAddFile(table: LookupTable, { key, size = 0 }: StoredFile): AddFile {
  return { path: pathInTable(table, key), partitionValues: {}, size, modificationTime: Date.now(), dataChange: true };
}

function tableActions(version: number, { metaData, add, remove }: TableChange, now: number): Action[] {
  return [
    ...(version === 0 ? [{ protocol: PROTOCOL }] : []),
    ...(metaData ? [{ metaData }] : []),
    ...remove.map((path) => ({ remove: { path, deletionTimestamp: now, dataChange: true } })),
    ...add.map((file) => ({ add: file })),
  ];
}

/** Copies into the Delta logs the commits that the journal has and they lack. */
async function finishCommits({ storage, state, logs }: LakeHead): Promise<void> {
  for (const table of DELTA_TABLES) {
    const pending: { version: number; actions: Action[] }[] = [];
    let needed = state.versions[table];
    for (let at = state.runs.length - 1; needed > logs[table].version && at >= 0; at--) {
      const commit = (await readEntry(storage, at)).commits[table];
      if (!commit) continue;
      pending.unshift(commit);
      needed = commit.version - 1;
    }
    // Losing this race is fine: the winner wrote the same bytes.
    for (const { version, actions } of pending) await writeCommit({ storage, table }, version, actions);
  }
}
