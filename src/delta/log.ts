import { mapLimited } from "../base/collections.js";
import { LakeError } from "../base/errors.js";
import { DamageError, missingObject, parseStored } from "../storage/json.js";
import { PARALLEL_REQUESTS, type Storage } from "../storage/storage.js";
import { type Action, type AddFile, PROTOCOL } from "./actions.js";

/** Reads and writes a Delta table's log: one numbered JSON file a commit. */

/** A table's log: the storage that holds the table, and the table's folder in it. */
export interface DeltaLog {
  storage: Storage;
  table: string;
}

export function numberedKey(folder: string, version: number): string {
  return `${folder}${String(version).padStart(20, "0")}.json`;
}

/** The numbers of the numbered files in a folder, from `first` on. */
export async function listNumbered(storage: Storage, folder: string, first = 0): Promise<number[]> {
  const objects = await storage.list(folder, first > 0 ? numberedKey(folder, first - 1) : undefined);
  return objects.flatMap(({ key }) => /^(\d{20})\.json$/.exec(key.slice(folder.length))?.[1] ?? []).map(Number);
}

export const folderOf = (log: DeltaLog): string => `${log.table}/_delta_log/`;

export function listVersions(log: DeltaLog, first = 0): Promise<number[]> {
  return listNumbered(log.storage, folderOf(log), first);
}

export const commitKey = (log: DeltaLog, version: number): string => numberedKey(folderOf(log), version);

/** Reads one commit, and refuses a table that needs a newer protocol than ours. */
export async function readCommit(log: DeltaLog, version: number): Promise<Action[]> {
  const body = await log.storage.read(commitKey(log, version));
  if (!body) throw missingObject(log.storage.url, commitKey(log, version));
  return parseCommit(log, version, body.toString());
}

const OPENING_BYTES = 16 * 1024;

/** As `readCommit`, for its first actions only: a backfill's commit is megabytes. Undefined if there is none. */
export async function readOpening(log: DeltaLog, version: number): Promise<Action[] | undefined> {
  const body = await log.storage.read(commitKey(log, version), { start: 0, end: OPENING_BYTES });
  if (!body) return undefined;
  const end = body.length < OPENING_BYTES ? body.length : body.lastIndexOf("\n") + 1;
  return parseCommit(log, version, body.toString("utf8", 0, end));
}

export function parseCommit(log: DeltaLog, version: number, text: string): Action[] {
  const lines = text.split("\n").filter((line) => line.trim());
  const actions = lines.map((line) => parseStored<Action>(log.storage, commitKey(log, version), line));
  if (actions.some((action) => !action))
    throw new DamageError(log.storage.url, commitKey(log, version), "is not a commit");
  assertProtocol(log, actions);
  return actions;
}

export function assertProtocol(log: DeltaLog, actions: readonly Action[]): void {
  for (const { protocol } of actions) {
    if (!protocol) continue;
    const { minReaderVersion: reader, minWriterVersion: writer } = protocol;
    if (reader > PROTOCOL.minReaderVersion || writer > PROTOCOL.minWriterVersion) {
      throw new LakeError(
        `${log.storage.url}/${log.table} needs Delta protocol reader ${reader}, writer ${writer}, which is newer than ` +
          `flightlake's reader ${PROTOCOL.minReaderVersion}, writer ${PROTOCOL.minWriterVersion}. ` +
          "Nothing was changed. Upgrade flightlake, or load into a new lake.",
      );
    }
  }
}

/** The write that makes a version visible. False if the version already exists. */
export function writeCommit(log: DeltaLog, version: number, actions: readonly Action[]): Promise<boolean> {
  return log.storage.create(commitKey(log, version), commitText(actions));
}

export const commitText = (actions: readonly Action[]): string =>
  actions.map((action) => `${JSON.stringify(action)}\n`).join("");

/** The table's files at a version, by path, from a replay of every commit up to it. */
export async function readSnapshot(log: DeltaLog, version: number): Promise<Map<string, AddFile>> {
  const versions = Array.from({ length: version + 1 }, (_, index) => index);
  return replay((await mapLimited(versions, PARALLEL_REQUESTS, (each) => readCommit(log, each))).flat());
}

export function replay(actions: readonly Action[]): Map<string, AddFile> {
  const files = new Map<string, AddFile>();
  for (const { add, remove } of actions) {
    if (remove) files.delete(remove.path);
    if (add) files.set(add.path, add);
  }
  return files;
}
