import { mapLimited } from "../../base/collections.js";
import { openState } from "../../lake/journal/open.js";
import { requireJson, writeJson } from "../../storage/json.js";
import { PARALLEL_REQUESTS } from "../../storage/storage.js";
import { decide } from "../decide/decide.js";
import type { GatherResult, RunMessage, StepContext } from "../messages.js";
import { MapAgain } from "../reading/rereading.js";
import { type Plan, workKeys } from "../work.js";

/**
 * Between map and reduce: judges each file whole, and writes a reduce task for each month that changes. If files must be
 * read again first, it gives their map tasks instead.
 */
export async function gather(context: StepContext, { runId }: RunMessage): Promise<GatherResult> {
  const { lake } = context;
  const plan = await requireJson<Plan>(lake, workKeys.plan(runId));
  const { state } = await openState(lake);
  try {
    const { reduceTasks } = await decide({ ...context, leavesMapping: true }, plan, state);
    await mapLimited(reduceTasks, PARALLEL_REQUESTS, (task) =>
      writeJson(lake, workKeys.reduceTask(runId, task.month), task),
    );
    return { runId, tasks: [], months: reduceTasks.map(({ month }) => month) };
  } catch (error) {
    if (error instanceof MapAgain) return { runId, tasks: error.tasks, months: [] };
    throw error;
  }
}
