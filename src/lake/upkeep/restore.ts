import { mapLimited, unique } from "../../base/collections.js";
import { LakeError } from "../../base/errors.js";
import type { Month } from "../../base/months.js";
import { readSnapshot, replay } from "../../delta/log.js";
import { PARALLEL_REQUESTS, type Storage } from "../../storage/storage.js";
import { newRunId, type TableChange, tryCommit, untilCommitted } from "../journal/commit.js";
import { type JournalEntry, readEntry } from "../journal/entries.js";
import { withLease } from "../journal/lease.js";
import { assertExists, type LakeHead, lakeAsOf, openLake } from "../journal/open.js";
import { heldMonths } from "../journal/state.js";
import type { MonthlyTable } from "../schema/columns.js";
import { neededKeys } from "./needed-keys.js";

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
    const { state } = await lakeAsOf(head, target);
    const present = new Set((await storage.list("")).map(({ key }) => key));
    const lost = neededKeys(state).find((key) => !present.has(key));
    if (lost)
      throw new LakeError(`Run ${target} cannot be restored: ${storage.url}/${lost} is missing. Nothing was changed.`);
    const months = unique([state, head.state].flatMap(heldMonths))
      .filter((month) => state.months[month]?.revision !== head.state.months[month]?.revision)
      .sort();
    const entries = await mapLimited(state.runs, PARALLEL_REQUESTS, (_, version) => readEntry(storage, version));
    const committed = await tryCommit(head, {
      runId,
      what: { operation: "restore", target, months },
      state: { ...state, expired: head.state.expired },
      tables: {
        flights: await changeTo(head, "flights", entries),
        route_stats: await changeTo(head, "route_stats", entries),
      },
    });
    return committed ? { runId, target, months } : undefined;
  };
  return withLease(lake, runId, () => untilCommitted(storage, attempt));
}

/**
 * The change that takes a table back to where `entries` left it. It starts from the Delta log and not from the state,
 * so that it also undoes what another engine wrote.
 */
async function changeTo(
  { storage, logs, state }: LakeHead,
  table: MonthlyTable,
  entries: JournalEntry[],
): Promise<TableChange> {
  const now = await readSnapshot({ storage, table }, Math.max(state.versions[table], logs[table].version));
  const actions = entries.flatMap(({ commits }) => commits[table]?.actions ?? []);
  const then = replay(actions);
  return {
    add: [...then.values()].filter(({ path }) => !now.has(path)),
    remove: [...now.keys()].filter((path) => !then.has(path)),
  };
}
