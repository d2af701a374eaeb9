import { mapLimited } from "../../base/collections.js";
import { openLake } from "../../lake/journal/open.js";
import { requireJson, writeJson } from "../../storage/json.js";
import { PARALLEL_REQUESTS } from "../../storage/storage.js";
import { decide } from "../decide/decide.js";
import type { GatherResult, RunMessage, StepContext } from "../messages.js";
import { MapAgain } from "../reading/rereading.js";
import { type Plan, workKeys } from "../work.js";

/**
 * Between map and reduce: judges each input whole, and writes one job for each month that changes. If inputs must be
 * read again first, it gives their map tasks instead.
 */
export async function gather(context: StepContext, { runId }: RunMessage): Promise<GatherResult> {
  const { lake } = context;
  const plan = await requireJson<Plan>(lake, workKeys.plan(runId));
  const { state } = await openLake(lake);
  try {
    const { jobs } = await decide({ ...context, leavesMapping: true }, plan, state);
    await mapLimited(jobs, PARALLEL_REQUESTS, (job) => writeJson(lake, workKeys.job(runId, job.month), job));
    return { runId, tasks: [], months: jobs.map(({ month }) => month) };
  } catch (error) {
    if (error instanceof MapAgain) return { runId, tasks: error.tasks, months: [] };
    throw error;
  }
}
