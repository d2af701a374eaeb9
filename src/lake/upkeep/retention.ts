import { isDraft } from "../../storage/folder.js";
import { DamageError } from "../../storage/json.js";
import type { StoredObject } from "../../storage/storage.js";
import { ABANDONED_AFTER_MS, runsUnderWay } from "../journal/lease.js";
import { assertWritable, type Lake, type LakeHead } from "../journal/open.js";
import { FOLDERS, isDataKey, summaryFolder, workFolder } from "../keys.js";
import { DELTA_TABLES } from "../schema/columns.js";
import { neededKeys } from "./needed-keys.js";
import { firstMissing, readVersions, stateOf } from "./versions.js";

/** Which files `vacuum` may delete. */

export interface Sweep {
  /** The files to delete. */
  doomed: StoredObject[];
  /** Runs that can no longer be read or restored afterwards. */
  expired: string[];
  /** Runs that died without cleaning up. */
  abandoned: string[];
}

const OWN_FOLDERS = [FOLDERS.states, FOLDERS.lookups, FOLDERS.rejects, FOLDERS.summaries];

function isOurs(key: string): boolean {
  return OWN_FOLDERS.some((folder) => key.startsWith(folder)) || DELTA_TABLES.some((table) => isDataKey(table, key));
}

/** Every version that was current within the last `retainMs` stays whole. */
export async function findSweep(head: LakeHead, ownId: string, retainMs: number): Promise<Sweep> {
  assertWritable(head);
  const { storage } = head;
  // Files are listed before leases. A run takes its lease before it writes, so we see the lease of any file we list.
  const objects = await storage.list("");
  const keys = new Set(objects.map(({ key }) => key));
  // What looks unneeded may be all that is left of a lost file's rows.
  const lost = firstMissing(head, keys);
  if (lost) throw lost;
  const others = (await runsUnderWay(storage)).filter(({ runId }) => runId !== ownId);
  const running = others.filter(({ lease }) => lease);
  const abandoned = others.filter(({ lease }) => !lease).map(({ runId }) => runId);
  // A run that has committed reads nothing older than its own commit.
  const oldestInUse = Math.min(
    ...running.map(({ runId, lease }) => Math.max(lease?.version ?? -1, head.state.runs.indexOf(runId))),
  );
  const isOld = (time: number): boolean => retainMs === 0 || time < Date.now() - retainMs;

  const { needed, expired } = await findNeeded(head, keys, oldestInUse, isOld);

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
  present: ReadonlySet<string>,
  oldestInUse: number,
  isOld: (time: number) => boolean,
): Promise<{ needed: Set<string>; expired: string[] }> {
  const versions = await readVersions(lake, present);
  const needed = new Set<string>();
  const expired: string[] = [];
  // A version was current until its successor was committed. If that entry is lost, a later one's time errs on the safe side.
  let currentUntil: number | undefined;
  // Newest first, so that all the retained versions are known before the others are looked at.
  for (const [number, version] of [...versions.entries()].reverse()) {
    const { runId, entry, stateKey } = version;
    const isRetained = currentUntil === undefined || number >= oldestInUse || !isOld(currentUntil);
    if (!(entry instanceof DamageError)) currentUntil = Date.parse(entry.time);
    if (lake.state.expired.includes(runId)) continue;
    const state = await stateOf(lake.storage, version);
    if (state instanceof DamageError) {
      if (isRetained) throw state;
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
