import { requireJson } from "../../storage/json.js";
import type { MapMessage, StepContext } from "../messages.js";
import { mapOrder } from "../reading/map-task.js";
import { type MapOrder, workKeys } from "../work.js";

/** Converts one input, or one range of one, to staged Parquet. */
export async function map(context: StepContext, { runId, task }: MapMessage): Promise<void> {
  await mapOrder(context, await requireJson<MapOrder>(context.lake, workKeys.order(runId, task)));
}
