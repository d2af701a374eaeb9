import { mapLimited, unique } from "../../base/collections.js";
import { LakeError } from "../../base/errors.js";
import type { Month } from "../../base/months.js";
import { PARALLEL_REQUESTS, type Storage } from "../../storage/storage.js";
import { assertOwnTables, newRunId, tryCommit, untilCommitted } from "../journal/commit.js";
import { withLease } from "../journal/lease.js";
import { migrate } from "../journal/migration.js";
import { assertExists, type Lake, type LakeHead, lakeAsOf, openLake } from "../journal/open.js";
import { heldMonths, type LakeState } from "../journal/state.js";
import { storedFiles } from "../journal/stored-files.js";
import { checkBytes } from "./contents/files.js";
import { changesTo, readAllLogged, readStatistics } from "./table-changes.js";

export interface Restored {
  runId: string;
  target: string;
  /** The months whose flights changed. */
  months: Month[];
}

/** Puts tables, lookups and rejects back as a run left them. It is a new commit, so it can itself be undone. */
export async function restore(storage: Storage, target: string): Promise<Restored> {
  const lake = await openLake(storage);
  assertExists(lake);
  const runId = newRunId();
  const attempt = async (head: LakeHead): Promise<Restored | undefined> => {
    // Before migrating, which writes into the tables' folders.
    assertOwnTables(head);
    const { state: old } = await lakeAsOf(head, target);
    await assertWhole(head, old, target);
    const months = unique([old, head.state].flatMap(heldMonths))
      .filter((month) => old.months[month]?.revision !== head.state.months[month]?.revision)
      .sort();
    const state = { ...(await migrate(storage, runId, old)), expired: head.state.expired };
    const tables = changesTo(state, await readAllLogged(head), await readStatistics(head));
    const what = { operation: "restore", target, months } as const;
    return (await tryCommit(head, { runId, what, state, tables })) ? { runId, target, months } : undefined;
  };
  return withLease(lake, runId, () => untilCommitted(storage, attempt));
}

/** Only the files that come back are read, so that no damage comes back with them. */
async function assertWhole({ storage, state }: Lake, old: LakeState, target: string): Promise<void> {
  const sizes = new Map((await storage.list("")).map(({ key, size }) => [key, size]));
  const current = new Set(storedFiles(state).map(({ key }) => key));
  await mapLimited(storedFiles(old), PARALLEL_REQUESTS, async (file) => {
    const { key } = file;
    const fault = await checkBytes(storage, current.has(key) ? { key } : file, sizes.get(key));
    if (!fault) return;
    const remedy = current.has(key)
      ? "`flightlake repair` mends the lake."
      : "Choose another from `flightlake history`.";
    throw new LakeError(
      `Run ${target} cannot be restored: ${storage.url}/${key} ${fault}. Nothing was changed. ${remedy}`,
    );
  });
}
