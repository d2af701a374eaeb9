import { isDiskFull, LakeError } from "../../base/errors.js";
import { plural } from "../../base/text.js";
import type { Storage, StoredObject } from "../../storage/storage.js";
import { newRunId, tryCommit, untilCommitted } from "../journal/commit.js";
import { leaseKey, runsUnderWay, withLease } from "../journal/lease.js";
import { assertExists, assertWritable, isNewest, type LakeHead, openLake } from "../journal/open.js";
import { FOLDERS } from "../keys.js";
import { findSweep, type Sweep } from "./retention.js";

export const DEFAULT_RETAIN_DAYS = 7;

export interface VacuumOptions {
  /** Every version that was current at some time this recently stays whole. */
  retainMs: number;
  dryRun?: boolean | undefined;
}

/** Deletes the files that no retained version and no run under way needs, and gives them. */
export async function vacuum(storage: Storage, { retainMs, dryRun }: VacuumOptions): Promise<StoredObject[]> {
  if (dryRun) return (await newestSweep(storage, retainMs)).sweep.doomed;
  try {
    return await commitThenDelete(storage, retainMs, []);
  } catch (error) {
    if (!isDiskFull(error)) throw error;
    const deleted = await makeRoom(storage, retainMs);
    if (deleted.length === 0) throw error;
    return commitThenDelete(storage, retainMs, deleted).catch((again: unknown) => {
      if (!isDiskFull(again)) throw again;
      throw new LakeError(
        `\`vacuum\` deleted ${plural(deleted.length, "file")} of ${storage.url}, but the disk is still too full to record that. ` +
          "The current version is whole. Free a little more space, and run the same command again.",
      );
    });
  }
}

/** Looks without writing, and so without a lease. */
async function newestSweep(storage: Storage, retainMs: number): Promise<{ head: LakeHead; sweep: Sweep }> {
  for (;;) {
    const head = await openLake(storage);
    assertExists(head);
    // The files of a run that committed meanwhile would look unneeded, and those that a vacuum deleted would look lost.
    const sweep = await findSweep(head, "", retainMs).catch(async (error: unknown) => {
      if (await isNewest(head)) throw error;
    });
    if (sweep && (await isNewest(head))) return { head, sweep };
  }
}

/** `deleted` are the files that this vacuum has deleted already. */
async function commitThenDelete(storage: Storage, retainMs: number, deleted: StoredObject[]): Promise<StoredObject[]> {
  const lake = await openLake(storage);
  assertExists(lake);
  assertWritable(lake);
  const runId = newRunId();
  const attempt = async (head: LakeHead): Promise<StoredObject[] | undefined> => {
    const { doomed, expired, abandoned } = await findSweep(head, runId, retainMs);
    const all = [...deleted, ...doomed];
    if (all.length === 0 && expired.length === 0) return [];
    // Without its lease a run cannot commit the files that we are about to delete.
    await storage.remove(abandoned.map(leaseKey));
    // Committing first proves that nothing else has committed since we looked, and bars a restore of what we delete.
    const state = { ...head.state, expired: [...head.state.expired, ...expired] };
    const what = { operation: "vacuum", files: all.length } as const;
    if (!(await tryCommit(head, { runId, what, state, tables: {} }))) return undefined;
    await storage.remove(doomed.map(({ key }) => key));
    return all;
  };
  return withLease(lake, runId, () => untilCommitted(storage, attempt));
}

/**
 * On a full disk there is no room to commit first. So the old states go first: no restore can start without its
 * target's, and one that has started shows by its lease or its commit. If none shows, the other files can follow.
 */
async function makeRoom(storage: Storage, retainMs: number): Promise<StoredObject[]> {
  const { head, sweep } = await newestSweep(storage, retainMs);
  const { doomed, abandoned } = sweep;
  const first = doomed.filter(({ key }) => key.startsWith(FOLDERS.states) || key.startsWith(FOLDERS.work));
  await storage.remove(abandoned.map(leaseKey));
  // A run that was only slow may have committed just before it lost its lease.
  if (!(await isNewest(head))) return makeRoom(storage, retainMs);
  await storage.remove(first.map(({ key }) => key));
  const isAlone = (await runsUnderWay(storage)).every(({ lease }) => !lease) && (await isNewest(head));
  if (!isAlone) return first;
  await storage.remove(doomed.map(({ key }) => key));
  return doomed;
}
