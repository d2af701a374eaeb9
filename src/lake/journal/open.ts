import { LakeError } from "../../base/errors.js";
import { quote } from "../../base/text.js";
import { listVersions, readCommit, readOpening } from "../../delta/log.js";
import { readJson, requireJson } from "../../storage/json.js";
import type { Storage } from "../../storage/storage.js";
import { FORMAT_KEY } from "../keys.js";
import { DELTA_TABLES, type DeltaTable } from "../schema/columns.js";
import { latestVersion, readEntry } from "./entries.js";
import { emptyState, type LakeState } from "./state.js";

export const LAKE_FORMAT = 1;

/** A lake at one version. It does not change when others commit. */
export interface Lake {
  storage: Storage;
  state: LakeState;
}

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
  return requireJson(storage, (await readEntry(storage, version)).stateKey);
}

/** Opens the newest version; a place with no lake yet gives an empty one. Refuses formats newer than ours. */
export async function openLake(storage: Storage): Promise<LakeHead> {
  const { format = LAKE_FORMAT } = (await readJson<{ format: number }>(storage, FORMAT_KEY)) ?? {};
  if (format !== LAKE_FORMAT) {
    throw new LakeError(
      `${storage.url} has lake format ${format}, which is newer than this flightlake's ${LAKE_FORMAT}. ` +
        "Nothing was changed. Upgrade flightlake.",
    );
  }
  for (let version = await latestVersion(storage); ; ) {
    const head = await readHead(storage, version).catch((error: unknown) => {
      if (error instanceof LakeError) return error;
      throw error;
    });
    const isInStep =
      !(head instanceof LakeError) &&
      DELTA_TABLES.every((table) => head.logs[table].version <= head.state.versions[table]);
    // A log ahead of the state, or a state that has been vacuumed, may only mean that others committed meanwhile.
    const latest: number = isInStep ? version : await latestVersion(storage);
    if (latest !== version) version = latest;
    else if (head instanceof LakeError) throw head;
    else return head;
  }
}

async function readHead(storage: Storage, version: number): Promise<LakeHead> {
  const lake = { storage, state: await readState(storage, version) };
  const [flights, route_stats] = await Promise.all([inspectLog(lake, "flights"), inspectLog(lake, "route_stats")]);
  return { ...lake, logs: { flights, route_stats } };
}

async function inspectLog({ storage, state }: Lake, table: DeltaTable): Promise<LogStatus> {
  const log = { storage, table };
  const ours = state.versions[table];
  const recent = await listVersions(log, ours);
  const version = recent.at(-1) ?? (ours > 0 ? (await listVersions(log)).at(-1) : undefined) ?? -1;
  // The first commit declares the protocol; only another engine's commit can change it.
  if (version > 0) await readOpening(log, 0);
  const status: LogStatus = { version };
  for (const each of recent) {
    // Another engine may also have taken our version, between the journal's commit and the log's.
    if (each === ours && state.runs.includes(String((await readOpening(log, each))?.[0]?.commitInfo?.runId))) continue;
    const actions = await readCommit(log, each);
    if (each > ours && !actions.some(({ add, remove, metaData }) => add || remove || metaData)) continue;
    status.foreignChange ??=
      ours < 0
        ? `${storage.url}/${table} is a Delta table that flightlake did not make. Choose another --lake.`
        : `Another engine changed ${storage.url}/${table} at version ${each}; only flightlake may write to it. ` +
          `\`flightlake restore ${state.runs.at(-1)}\` undoes that change.`;
  }
  return status;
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
      `\`vacuum\` has deleted files of run ${runId}. Choose a later run from \`flightlake history\`.`,
    );
  }
  return { storage, state: await readState(storage, version) };
}
