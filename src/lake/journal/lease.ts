import { hostname } from "node:os";
import { groupBy, mapLimited } from "../../base/collections.js";
import { hasCode, LakeError } from "../../base/errors.js";
import { asDamage, readJson, writeJson } from "../../storage/json.js";
import { PARALLEL_REQUESTS, type Storage } from "../../storage/storage.js";
import { FOLDERS, workFolder } from "../keys.js";
import type { Lake } from "./open.js";

/** A lease tells `vacuum` that a run is under way, and which versions of the lake it may still read. */
export interface Lease {
  /** The run reads this journal version or later ones. */
  version: number;
  /** Set when one process does the whole run. */
  owner?: { host: string; pid: number };
}

export interface RunUnderWay {
  runId: string;
  /** Undefined when the run was abandoned. */
  lease: Lease | undefined;
}

/** A run that has written nothing for this long has died. */
export const ABANDONED_AFTER_MS = 24 * 3600 * 1000;

const LEASE_FILE = "lease.json";

export const leaseKey = (runId: string): string => workFolder(runId) + LEASE_FILE;

export function takeLease(storage: Storage, runId: string, version: number, inOneProcess: boolean): Promise<void> {
  const lease: Lease = { version, ...(inOneProcess && { owner: { host: hostname(), pid: process.pid } }) };
  return writeJson(storage, leaseKey(runId), lease);
}

/** `vacuum` revokes a lease before it deletes a run's files, so a run it mistook for dead cannot commit them. */
export async function assertLease(storage: Storage, runId: string): Promise<void> {
  if (await storage.read(leaseKey(runId))) return;
  throw new LakeError(`Run ${runId} is over: \`vacuum\` took it for abandoned. Nothing was changed. Run again.`);
}

/** Removes a run's work folder, its lease last. */
export async function releaseLease(storage: Storage, runId: string): Promise<void> {
  const keys = (await storage.list(workFolder(runId))).map(({ key }) => key);
  await storage.remove(keys.filter((key) => key !== leaseKey(runId)));
  await storage.remove([leaseKey(runId)]);
}

/** For work that one process does from start to end. */
export async function withLease<T>({ storage, state }: Lake, runId: string, work: () => Promise<T>): Promise<T> {
  await takeLease(storage, runId, state.runs.length - 1, true);
  try {
    return await work();
  } finally {
    // A failure here must not hide the work's own result. `vacuum` clears a lease whose process has gone.
    await releaseLease(storage, runId).catch(() => {});
  }
}

export async function runsUnderWay(storage: Storage): Promise<RunUnderWay[]> {
  const folders = groupBy(await storage.list(FOLDERS.work), ({ key }) => key.slice(FOLDERS.work.length).split("/")[0]);
  return mapLimited([...folders], PARALLEL_REQUESTS, async ([runId = "", objects]) => {
    // A run writes its lease first and removes it last. A folder with only a draft of the lease belongs to a run that
    // is starting and has read no version yet. Other files without a lease were left by a run whose lease was revoked.
    const isStarting = objects.every(({ key }) => key.includes(LEASE_FILE));
    const lease = (await readLease(storage, runId)) ?? (isStarting ? { version: Infinity } : undefined);
    const isIdle = objects.every(({ modified }) => Date.now() - modified > ABANDONED_AFTER_MS);
    const isAlive = lease && !isIdle && !ownerHasExited(lease);
    return { runId, lease: isAlive ? lease : undefined };
  });
}

/** A damaged lease is taken to cover every version, until its run has been idle for long enough. */
function readLease(storage: Storage, runId: string): Promise<Lease | undefined> {
  return readJson<Lease>(storage, leaseKey(runId)).catch((error: unknown) => asDamage(error) && { version: -1 });
}

function ownerHasExited({ owner }: Lease): boolean {
  if (owner?.host !== hostname()) return false;
  try {
    // Signal 0 only asks whether the process exists.
    process.kill(owner.pid, 0);
    return false;
  } catch (error) {
    return hasCode(error, "ESRCH");
  }
}
