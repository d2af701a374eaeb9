import { mapLimited } from "../../../base/collections.js";
import type { Action } from "../../../delta/actions.js";
import { commitKey, listVersions } from "../../../delta/log.js";
import { asDamage, DamageError } from "../../../storage/json.js";
import { PARALLEL_REQUESTS, type Storage } from "../../../storage/storage.js";
import { type JournalEntry, latestVersion, readEntry } from "../../journal/entries.js";
import type { LakeState } from "../../journal/state.js";
import { readStateAt } from "../../journal/state-file.js";
import { FOLDERS } from "../../keys.js";
import { DELTA_TABLES, type DeltaTable } from "../../schema/columns.js";

/** A lake's records as they are found: its journal, its states and its Delta logs. Nothing here trusts any of them. */

export interface LoggedCommit {
  table: DeltaTable;
  version: number;
  bytes: Buffer;
  /** Undefined if the file is not a commit at all. */
  actions: Action[] | undefined;
  /** Set if it says that it is flightlake's. */
  own: { runId: string; timestamp: number } | undefined;
}

export interface Records {
  commits: LoggedCommit[];
  entries: (JournalEntry | DamageError)[];
  stateKeys: string[];
}

export const isSound = <T>(read: T | DamageError | undefined): read is T =>
  read !== undefined && !(read instanceof DamageError);

function actionsIn(bytes: Buffer): Action[] | undefined {
  try {
    const lines = bytes.toString().trim().split(/\n+/);
    const actions = lines.map((line) => JSON.parse(line) as Action);
    return actions.every((action) => typeof Object.values(action)[0] === "object") ? actions : undefined;
  } catch {
    return undefined;
  }
}

async function readCommits(storage: Storage, table: DeltaTable): Promise<LoggedCommit[]> {
  const log = { storage, table };
  return mapLimited(await listVersions(log), PARALLEL_REQUESTS, async (version) => {
    const bytes = (await storage.read(commitKey(log, version))) ?? Buffer.alloc(0);
    const actions = actionsIn(bytes);
    const { engineInfo, runId, timestamp } = actions?.[0]?.commitInfo ?? {};
    const isOwn = engineInfo === "flightlake" && /^[\w-]+$/.test(String(runId ?? "")) && Number.isInteger(timestamp);
    const own = isOwn ? { runId: String(runId), timestamp: Number(timestamp) } : undefined;
    return { table, version, bytes, actions, own };
  });
}

export async function readRecords(storage: Storage): Promise<Records> {
  // In the reverse of the order in which a commit writes them, so that one under way does not look like a loss.
  const commits = (await mapLimited(DELTA_TABLES, 1, (table) => readCommits(storage, table))).flat();
  const versions = Array.from({ length: (await latestVersion(storage)) + 1 }, (_, version) => version);
  const entries = await mapLimited(versions, PARALLEL_REQUESTS, (each) => readEntry(storage, each).catch(asDamage));
  const states = (await storage.list(FOLDERS.states)).sort((a, b) => b.modified - a.modified);
  return { commits, entries, stateKeys: states.map(({ key }) => key) };
}

/** A state is named after its run, so it can be found without the entry. A lost race may have left an older one. */
export function stateKeyOf({ entries, stateKeys }: Records, runId: string): string | undefined {
  const entry = entries.filter(isSound).find((each) => each.runId === runId);
  return entry?.stateKey ?? stateKeys.find((key) => key.startsWith(`${FOLDERS.states}${runId}-`));
}

export async function soundStateOf(storage: Storage, records: Records, runId: string): Promise<LakeState | undefined> {
  const key = stateKeyOf(records, runId);
  const state = key === undefined ? undefined : await readStateAt(storage, key).catch(asDamage);
  return isSound(state) && state.runs.at?.(-1) === runId ? state : undefined;
}
