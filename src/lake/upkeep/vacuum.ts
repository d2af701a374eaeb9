import { isDraft } from "../../storage/folder.js";
import { missingObject } from "../../storage/json.js";
import type { Storage, StoredObject } from "../../storage/storage.js";
import { newRunId, tryCommit, untilCommitted } from "../journal/commit.js";
import { readEntries } from "../journal/history.js";
import { ABANDONED_AFTER_MS, leaseKey, runsUnderWay, withLease } from "../journal/lease.js";
import { assertExists, assertWritable, isNewest, type Lake, type LakeHead, openLake } from "../journal/open.js";
import { findState } from "../journal/state-file.js";
import { dataPrefix, FOLDERS, summaryFolder, workFolder } from "../keys.js";
import { DELTA_TABLES } from "../schema/columns.js";
import { neededKeys } from "./needed-keys.js";

export const DEFAULT_RETAIN_DAYS = 7;

export interface VacuumOptions {
  /** Every version that was current at some time this recently stays whole. */
  retainMs: number;
  dryRun?: boolean | undefined;
}

interface Sweep {
  /** The files to delete. */
  doomed: StoredObject[];
  /** Runs that can no longer be read or restored afterwards. */
  expired: string[];
  /** Runs that died without cleaning up. */
  abandoned: string[];
}

/** Deletes the files that no retained version and no run under way needs, and gives them. */
export async function vacuum(storage: Storage, options: VacuumOptions): Promise<StoredObject[]> {
  const lake = await openLake(storage);
  assertExists(lake);
  const runId = newRunId();
  assertWritable(lake);
  if (options.dryRun) {
    const { doomed } = await findSweep(lake, runId, options);
    // The files of a run that committed meanwhile would look unneeded.
    return (await isNewest(lake)) ? doomed : vacuum(storage, options);
  }
  const attempt = async (head: LakeHead): Promise<StoredObject[] | undefined> => {
    const { doomed, expired, abandoned } = await findSweep(head, runId, options);
    if (doomed.length === 0) return [];
    // Without its lease a run cannot commit the files that we are about to delete.
    await storage.remove(abandoned.map(leaseKey));
    // Committing first proves that nothing else has committed since we looked, and bars a restore of what we delete.
    const state = { ...head.state, expired: [...head.state.expired, ...expired] };
    const what = { operation: "vacuum", files: doomed.length } as const;
    if (!(await tryCommit(head, { runId, what, state, tables: {} }))) return undefined;
    await storage.remove(doomed.map(({ key }) => key));
    return doomed;
  };
  return withLease(lake, runId, () => untilCommitted(storage, attempt));
}

const OWN_FOLDERS = [FOLDERS.states, FOLDERS.lookups, FOLDERS.rejects, FOLDERS.summaries];

function isOurs(key: string): boolean {
  return (
    OWN_FOLDERS.some((folder) => key.startsWith(folder)) ||
    DELTA_TABLES.some((table) => key.startsWith(dataPrefix(table)) && key.includes(".parquet"))
  );
}

async function findSweep(head: LakeHead, ownId: string, { retainMs }: VacuumOptions): Promise<Sweep> {
  assertWritable(head);
  const { storage } = head;
  // Files are listed before leases. A run takes its lease before it writes, so we see the lease of any file we list.
  const objects = await storage.list("");
  const others = (await runsUnderWay(storage)).filter(({ runId }) => runId !== ownId);
  const running = others.filter(({ lease }) => lease);
  const abandoned = others.filter(({ lease }) => !lease).map(({ runId }) => runId);
  // A run that has committed reads nothing older than its own commit.
  const oldestInUse = Math.min(
    ...running.map(({ runId, lease }) => Math.max(lease?.version ?? -1, head.state.runs.indexOf(runId))),
  );
  const isOld = (time: number): boolean => retainMs === 0 || time < Date.now() - retainMs;

  const { needed, expired } = await findNeeded(head, oldestInUse, isOld);

  const isDoomed = ({ key, modified }: StoredObject): boolean => {
    if (abandoned.some((runId) => key.startsWith(workFolder(runId)))) return true;
    if (running.some(({ runId }) => key.includes(runId))) return false;
    // A draft that a killed process left behind.
    if (isDraft(key) && Date.now() - modified > ABANDONED_AFTER_MS) return true;
    const folder = key.slice(0, key.lastIndexOf("/") + 1);
    return isOurs(key) && !needed.has(key) && !needed.has(folder) && isOld(modified);
  };
  return { doomed: objects.filter(isDoomed), expired, abandoned };
}

/** The keys and folders of the versions that stay, and the runs whose versions go. */
async function findNeeded(
  lake: Lake,
  oldestInUse: number,
  isOld: (time: number) => boolean,
): Promise<{ needed: Set<string>; expired: string[] }> {
  const { storage } = lake;
  const entries = await readEntries(lake);
  const needed = new Set<string>();
  const expired: string[] = [];
  // Newest first, so that all the retained versions are known before the others are looked at.
  for (const [version, { runId, stateKey }] of [...entries.entries()].reverse()) {
    if (lake.state.expired.includes(runId)) continue;
    const state = await findState(storage, stateKey);
    // A version was current until its successor was committed.
    const successor = entries[version + 1];
    const isRetained = !successor || version >= oldestInUse || !isOld(Date.parse(successor.time));
    if (!state) {
      if (isRetained) throw missingObject(storage.url, stateKey);
      expired.push(runId);
      continue;
    }
    const keys = neededKeys(state);
    // An old version stays too if later ones need all its files anyway.
    if (isRetained || keys.every((key) => needed.has(key))) {
      const summaries = Object.values(state.months).map(({ revision }) => summaryFolder(revision));
      for (const key of [stateKey, ...keys, ...summaries]) needed.add(key);
    } else {
      expired.push(runId);
    }
  }
  return { needed, expired };
}
