import { LakeError } from "../../base/errors.js";
import { quote } from "../../base/text.js";
import { type DeltaLog, listVersions, readCommit, readOpening } from "../../delta/log.js";
import { asDamage, missingObject } from "../../storage/json.js";
import type { Storage } from "../../storage/storage.js";
import { FOLDERS } from "../keys.js";
import { DELTA_TABLES, type DeltaTable } from "../schema/columns.js";
import { entryKey, latestVersion, readEntry } from "./entries.js";
import { checkFormat } from "./format.js";
import { assertKnownColumns } from "./schemas.js";
import { emptyState, type LakeState } from "./state.js";
import { findState, readStateAt } from "./state-file.js";

/** Opens a lake at its newest version or an earlier one, and compares the Delta logs with its state. */

/** A lake at one version. It does not change when others commit. */
export interface Lake {
  storage: Storage;
  state: LakeState;
}

/** The `operation` of a Delta commit that `repair` puts in the place of a lost one. */
export const STAND_IN = "REPAIR";

export interface LogStatus {
  /** The newest version in the table's log. It trails the state's if a run died just after its commit point. */
  version: number;
  /** Set when another engine has changed the table's files or schema. */
  foreignChange?: string;
}

/** The newest version of a lake, with what its Delta logs say. */
export interface LakeHead extends Lake {
  logs: Record<DeltaTable, LogStatus>;
}

export async function readState(storage: Storage, version: number): Promise<LakeState> {
  if (version < 0) return emptyState();
  return readStateAt(storage, (await readEntry(storage, version)).stateKey);
}

/** Opens the newest version; a place with no lake yet gives an empty one. Refuses formats newer than ours. */
export function openLake(storage: Storage): Promise<LakeHead> {
  return readNewest(storage, (version) => readHead(storage, version), hasLogAhead);
}

/** As `openLake`, in a quarter of the requests, for work that has no need of the Delta logs. */
export function openState(storage: Storage): Promise<Lake> {
  return readNewest(storage, async (version) => ({ storage, state: await readState(storage, version) }));
}

async function readNewest<T>(
  storage: Storage,
  read: (version: number) => Promise<T>,
  mayBeStale?: (lake: T) => boolean,
): Promise<T> {
  await checkFormat(storage);
  let version = await latestVersion(storage);
  for (;;) {
    const reading = version < 0 ? assertNew(storage).then(() => read(-1)) : read(version);
    const lake = await reading.catch((error: unknown) => {
      if (error instanceof LakeError) return error;
      throw error;
    });
    if (!(lake instanceof LakeError) && !mayBeStale?.(lake)) return lake;
    // A log ahead of the state, or a state that has been vacuumed, may only mean that others committed meanwhile.
    const latest = await latestVersion(storage);
    if (latest === version) {
      if (lake instanceof LakeError) throw lake;
      return lake;
    }
    version = latest;
  }
}

/**
 * A lake that has lost its journal must not be taken for a new one, whose `vacuum` would delete its files. A first run
 * that was killed may have left a state too, but none that builds on another.
 */
async function assertNew(storage: Storage): Promise<void> {
  for (const { key } of await storage.list(FOLDERS.states)) {
    const state = await findState(storage, key).catch((error: unknown) => void asDamage(error));
    if (state && state.runs.length > 1) throw missingObject(storage.url, entryKey(0));
  }
}

function hasLogAhead({ logs, state }: LakeHead): boolean {
  return DELTA_TABLES.some((table) => logs[table].version > state.versions[table]);
}

async function readHead(storage: Storage, version: number): Promise<LakeHead> {
  const lake = { storage, state: await readState(storage, version) };
  const logs = await Promise.all(DELTA_TABLES.map(async (table) => [table, await inspectLog(lake, table)]));
  return { ...lake, logs: Object.fromEntries(logs) };
}

async function inspectLog({ storage, state }: Lake, table: DeltaTable): Promise<LogStatus> {
  const log = { storage, table };
  const ours = state.versions[table];
  const recent = await listVersions(log, ours);
  // A log that has not reached our version is listed again, from its start.
  const listed = recent.length === 0 && ours > 0 ? await listVersions(log) : recent;
  const version = listed.at(-1) ?? -1;
  // The first commit declares the protocol, and reading it throws if that is newer than ours.
  if (version > 0) await readOpening(log, 0);
  const status: LogStatus = { version };
  for (const each of recent) {
    // Another engine may have taken our own version, between the journal's commit and the log's.
    if (each === ours && (await isOurCommit(log, each, state))) continue;
    const actions = await readCommit(log, each);
    const { engineInfo, runId, operation } = actions[0]?.commitInfo ?? {};
    // Reading on would leave out a run that committed, and a restore would drop it.
    if (each > ours && engineInfo === "flightlake" && !state.runs.includes(String(runId)))
      throw missingObject(storage.url, entryKey(state.runs.length));
    const changesTable = actions.some(({ add, remove, metaData }) => add || remove || metaData);
    if (each > ours && !changesTable) continue;
    if (operation === STAND_IN && !engineInfo)
      status.foreignChange ??= `The Delta log of ${storage.url}/${table} has lost version ${each}. \`flightlake repair\` mends it.`;
    status.foreignChange ??=
      ours < 0
        ? `${storage.url}/${table} is a Delta table that flightlake did not make. Move it, or choose another --lake.`
        : `Another engine changed ${storage.url}/${table} at version ${each}; only flightlake may write to it. ` +
          `\`flightlake restore ${state.runs.at(-1)}\` undoes that change, and \`flightlake repair\` also takes over its files.`;
  }
  // What another engine did before it cleaned up the log shows only in its checkpoint.
  if (ours >= 0 && (recent[0] ?? ours) > ours) {
    status.foreignChange ??= `Another engine cleaned up the Delta log of ${storage.url}/${table}. \`flightlake repair\` takes the table back.`;
  }
  return status;
}

async function isOurCommit(log: DeltaLog, version: number, state: LakeState): Promise<boolean> {
  const [first] = (await readOpening(log, version)) ?? [];
  return state.runs.includes(String(first?.commitInfo?.runId));
}

export async function isNewest({ storage, state }: Lake): Promise<boolean> {
  return (await latestVersion(storage)) === state.runs.length - 1;
}

export function foreignChanges(head: LakeHead): string[] {
  return DELTA_TABLES.flatMap((table) => head.logs[table].foreignChange ?? []);
}

export function assertWritable(head: LakeHead): void {
  const [change] = foreignChanges(head);
  if (change) throw new LakeError(change);
  assertKnownColumns(head.storage, head.state);
}

export function assertExists({ storage, state }: Lake): void {
  if (state.runs.length > 0) return;
  throw new LakeError(
    `There is no lake at ${storage.url}. Load files with \`flightlake run FILE...\`, or name another with --lake.`,
  );
}

/** The lake as one run left it. */
export async function lakeAsOf({ storage, state }: Lake, runId: string): Promise<Lake> {
  const version = state.runs.indexOf(runId);
  if (version < 0) {
    throw new LakeError(
      `No run ${quote(runId)} has changed ${storage.url}. \`flightlake history\` lists those that have.`,
    );
  }
  if (state.expired.includes(runId)) {
    throw new LakeError(
      `\`vacuum\` has deleted files of run ${runId}, or \`repair\` found them lost. Choose a later run from \`flightlake history\`.`,
    );
  }
  return { storage, state: await readState(storage, version) };
}
