import { availableParallelism } from "node:os";
import { mapLimited } from "../base/collections.js";
import type { Month } from "../base/months.js";
import type { DownloadProgress } from "../bts/meter.js";
import { newRunId } from "../lake/journal/commit.js";
import { latestVersion, type RunSummary } from "../lake/journal/entries.js";
import { leaseKey, releaseLease } from "../lake/journal/lease.js";
import { readState } from "../lake/journal/open.js";
import type { Storage } from "../storage/storage.js";
import type { RunRequest, StepContext } from "./messages.js";
import { commit } from "./steps/commit.js";
import { download } from "./steps/download.js";
import { gather } from "./steps/gather.js";
import { map } from "./steps/map.js";
import { plan } from "./steps/plan.js";
import { publish } from "./steps/publish.js";
import { hasNews, reconcile } from "./steps/reconcile.js";
import { reduce } from "./steps/reduce.js";

/** Runs the steps on this machine, a few at a time. On AWS the state machine does the same. */

export type Phase = "plan" | "download" | "map" | "reduce" | "commit" | "reconcile" | "publish";

export interface LocalPlace extends StepContext {
  /** Leaves the lake's report as it is. */
  withoutReport?: boolean | undefined;
}

/** In the phase `download`, `done` and `total` are bytes, and the other fields are set. */
export interface Progress extends Partial<DownloadProgress> {
  phase: Phase;
  done: number;
  total: number;
}

/** DuckDB spreads each task over every core; more tasks than cores keep them busy between its statements. */
const TASKS_AT_ONCE = Math.min(availableParallelism() + 1, 8);

export async function runLocally(
  place: LocalPlace,
  request: Omit<RunRequest, "runId">,
  onProgress: (progress: Progress) => void = () => {},
): Promise<RunSummary> {
  const context = { ...place, inOneProcess: true };
  const runId = newRunId();

  async function each<T, R>(phase: Phase, items: readonly T[], step: (item: T) => Promise<R>): Promise<R[]> {
    let done = 0;
    onProgress({ phase, done, total: items.length });
    return mapLimited(items, TASKS_AT_ONCE, async (item) => {
      context.signal?.throwIfAborted();
      const result = await step(item);
      onProgress({ phase, done: ++done, total: items.length });
      return result;
    });
  }

  let summary: RunSummary;
  let isCommitting = false;
  try {
    onProgress({ phase: "plan", done: 0, total: 1 });
    let { tasks, downloads } = await plan(context, { ...request, runId });
    if (downloads)
      await download(context, { runId }, { onProgress: (bytes) => onProgress({ phase: "download", ...bytes }) });
    let months: Month[];
    // `gather` may find that some ranges must be read again.
    do {
      await each("map", tasks, (task) => map(context, { runId, task }));
      ({ tasks, months } = await gather(context, { runId }));
    } while (tasks.length > 0);
    await each("reduce", months, (month) => reduce(context, { runId, month }));
    onProgress({ phase: "commit", done: 0, total: 1 });
    isCommitting = true;
    summary = await commit(context, { runId });
  } catch (error) {
    // What is left if this fails too is `vacuum`'s to delete.
    await clearUp(context.lake, runId, isCommitting && error !== context.signal?.reason).catch(() => {});
    throw error;
  }
  if (request.bts !== undefined) {
    onProgress({ phase: "reconcile", done: 0, total: 1 });
    summary = await reconcile(context, summary);
  }
  if (place.withoutReport) return releaseLease(context.lake, runId).then(() => summary);
  onProgress({ phase: "publish", done: 0, total: 1 });
  const { warnings, ...published } = await publish(context, { runId }, { isStale: hasNews(summary) });
  return { ...summary, ...published, warnings: [...summary.warnings, ...warnings] };
}

/**
 * Deletes what a failed run wrote. But a commit whose request failed may yet arrive, and then its data files must be
 * there, so with `mayYetCommit` only the work folder goes.
 */
async function clearUp(lake: Storage, runId: string, mayYetCommit: boolean): Promise<void> {
  if ((await lake.size(leaseKey(runId))) === undefined) return;
  await releaseLease(lake, runId);
  if (mayYetCommit || (await readState(lake, await latestVersion(lake))).runs.includes(runId)) return;
  await lake.remove((await lake.list("")).map(({ key }) => key).filter((key) => key.includes(runId)));
}
