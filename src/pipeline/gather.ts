import { mapLimited } from "../base/collections.js";
import { openLake } from "../lake/lake.js";
import { requireJson, writeJson } from "../storage/json.js";
import { PARALLEL_REQUESTS } from "../storage/storage.js";
import { decide } from "./decide.js";
import type { GatherResult, RunMessage, StepContext } from "./messages.js";
import { type Plan, workKeys } from "./work.js";

/** Between map and reduce: judges each input whole, and writes one job for each month that changes. */
export async function gather(context: StepContext, { runId }: RunMessage): Promise<GatherResult> {
  const { lake } = context;
  const plan = await requireJson<Plan>(lake, workKeys.plan(runId));
  const { jobs } = await decide(context, plan, (await openLake(lake)).state);
  await mapLimited(jobs, PARALLEL_REQUESTS, (job) => writeJson(lake, workKeys.job(runId, job.month), job));
  return { runId, tasks: [], months: jobs.map(({ month }) => month) };
}
