import { requireJson } from "../../storage/json.js";
import type { ReduceMessage, StepContext } from "../messages.js";
import { reduceJob } from "../upsert/reduce-task.js";
import { type MonthJob, workKeys } from "../work.js";

/** Writes one month's new files into the tables' folders. No reader sees them until the commit. */
export async function reduce(context: StepContext, { runId, month }: ReduceMessage): Promise<void> {
  await reduceJob(context, await requireJson<MonthJob>(context.lake, workKeys.job(runId, month)));
}
