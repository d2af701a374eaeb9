import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { LakeError } from "../../base/errors.js";
import { uniqueName } from "../../base/workspace.js";
import { type Action, type AddFile, type Metadata, PROTOCOL, schemaString } from "../../delta/actions.js";
import { writeCommit } from "../../delta/log.js";
import { writeJson } from "../../storage/json.js";
import type { Storage } from "../../storage/storage.js";
import { FORMAT_KEY, stateKey } from "../keys.js";
import { DELTA_TABLES, type DeltaTable, PARTITION_COLUMNS, SCHEMAS } from "../schema/columns.js";
import { createEntry, type JournalEntry, type Operation, readEntry } from "./entries.js";
import { isNewest, LAKE_FORMAT, type LakeHead, openLake } from "./open.js";
import type { LakeState } from "./state.js";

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
  /** The state after the commit. `tryCommit` fills in its `runs` and `versions`. */
  state: LakeState;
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

/** Commits a change on top of `head`. False if another writer got there first. */
export async function tryCommit(head: LakeHead, { runId, what, state, tables }: Change): Promise<boolean> {
  const { storage } = head;
  const time = new Date();
  const versions = { ...head.state.versions };
  const entry: JournalEntry = {
    runId,
    time: time.toISOString(),
    ...what,
    stateKey: stateKey(`${runId}-${uniqueName()}`),
    commits: {},
  };
  for (const table of DELTA_TABLES) {
    const version = Math.max(versions[table], head.logs[table].version) + 1;
    const actions = tableActions(table, version, tables[table], time.getTime());
    // After another engine's change even an empty commit is needed, to make ours the table's newest again.
    if (actions.length === 0 && !head.logs[table].foreignChange) continue;
    const operation = what.operation === "restore" ? "RESTORE" : "MERGE";
    const commitInfo = {
      timestamp: time.getTime(),
      operation,
      operationParameters: {},
      engineInfo: "flightlake",
      runId,
    };
    entry.commits[table] = { version, actions: [{ commitInfo }, ...actions] };
    versions[table] = version;
  }
  const version = head.state.runs.length;
  if (version === 0) await storage.create(FORMAT_KEY, JSON.stringify({ format: LAKE_FORMAT }));
  await writeJson(storage, entry.stateKey, { ...state, runs: [...head.state.runs, runId], versions });
  if (!(await createEntry(storage, version, entry))) {
    await storage.remove([entry.stateKey]);
    return false;
  }
  for (const table of DELTA_TABLES) {
    const commit = entry.commits[table];
    if (commit) await writeCommit({ storage, table }, commit.version, commit.actions);
  }
  return true;
}

function tableActions(table: DeltaTable, version: number, change: TableChange | undefined, now: number): Action[] {
  const creation: Metadata = {
    id: randomUUID(),
    name: table,
    format: { provider: "parquet", options: {} },
    schemaString: schemaString(SCHEMAS[table]),
    partitionColumns: PARTITION_COLUMNS,
    // Readers otherwise ignore the statistics of all but the first 32 columns, and the delays come after those.
    configuration: { "delta.dataSkippingNumIndexedCols": "-1" },
    createdTime: now,
  };
  return [
    ...(version === 0 ? [{ protocol: PROTOCOL }, { metaData: creation }] : []),
    ...(change?.metaData ? [{ metaData: change.metaData }] : []),
    ...(change?.remove ?? []).map((path) => ({ remove: { path, deletionTimestamp: now, dataChange: true } })),
    ...(change?.add ?? []).map((add) => ({ add })),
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
