import { requireJson } from "../../storage/json.js";
import type { MapMessage, StepContext } from "../messages.js";
import { runMapTask } from "../reading/map-task.js";
import { type MapTask, workKeys } from "../work.js";

/** Converts one source, or one range of one, to staged Parquet. */
export async function map(context: StepContext, { runId, task }: MapMessage): Promise<void> {
  await runMapTask(context, await requireJson<MapTask>(context.lake, workKeys.mapTask(runId, task)));
}
