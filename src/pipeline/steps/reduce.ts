import { requireJson } from "../../storage/json.js";
import type { ReduceMessage, StepContext } from "../messages.js";
import { runReduceTask } from "../upsert/reduce-task.js";
import { type ReduceTask, workKeys } from "../work.js";

/** Writes one month's new files into the tables' folders. No reader sees them until the commit. */
export async function reduce(context: StepContext, { runId, month }: ReduceMessage): Promise<void> {
  await runReduceTask(context, await requireJson<ReduceTask>(context.lake, workKeys.reduceTask(runId, month)));
}
