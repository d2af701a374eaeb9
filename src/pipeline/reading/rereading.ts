import { mapLimited } from "../../base/collections.js";
import { readJson, writeJson } from "../../storage/json.js";
import { PARALLEL_REQUESTS } from "../../storage/storage.js";
import type { StepContext } from "../messages.js";
import { type MapResult, type MapTask, type Plan, workKeys } from "../work.js";
import { runMapTask } from "./map-task.js";

/** A map task may be asked for again under other conventions, and each time is a *reading*. This asks for readings, and tracks which counts. */

export function firstReadingOf({ runId, dateOrder, heldBuckets, tasks, sources }: Plan, task: number): MapTask {
  const { source: index = -1, range } = tasks[task] ?? {};
  const source = sources[index];
  if (!source) throw new Error(`Run ${runId} has no task ${task}`);
  return { runId, dateOrder, heldBuckets, task, source, range, reading: 0, conventions: [] };
}

/** Not a failure: it carries `gather`'s answer up from wherever the need was found. */
export class MapAgain extends Error {
  readonly tasks: number[];

  constructor(tasks: number[]) {
    super("Map tasks must run again");
    this.tasks = tasks;
  }
}

/** Where a task stands. */
export interface TaskState {
  task: number;
  reading: number;
  /** How many times `gather` has asked for this reading. */
  asked: number;
  /** Undefined if this reading has not run, or has crashed. */
  result: MapResult | undefined;
}

/** The tasks that were to be read again. It is one object, so that a retried step finds all of a change or none. */
type Rereads = Record<number, Pick<TaskState, "reading" | "asked">>;

/**
 * A reading with no result may have crashed, or `gather` may have been retried after its answer was lost. It cannot
 * tell which, so it asks again, but no more often than this.
 */
const MOST_ASKS = 3;

export function mayAskAgain({ reading, asked }: TaskState): boolean {
  return reading > 0 && asked < MOST_ASKS;
}

async function readRereads({ lake }: StepContext, plan: Plan): Promise<Rereads> {
  return (await readJson<Rereads>(lake, workKeys.rereads(plan.runId))) ?? {};
}

export async function readTasks(context: StepContext, plan: Plan): Promise<TaskState[]> {
  const rereads = await readRereads(context, plan);
  return mapLimited(plan.tasks, PARALLEL_REQUESTS, async (_, task) => {
    const { reading = 0, asked = 0 } = rereads[task] ?? {};
    const result = await readJson<MapResult>(context.lake, workKeys.mapped(plan.runId, task, reading));
    return { task, reading, asked, result };
  });
}

/**
 * Gets the new readings `again` done, and the `unanswered` ones. `gather` leaves them to the mappers by throwing
 * `MapAgain`; `commit`, which has no mappers after it, does them here.
 */
export async function mapAgain(
  context: StepContext,
  plan: Plan,
  again: readonly MapTask[],
  unanswered: readonly TaskState[],
): Promise<void> {
  const { lake, leavesMapping } = context;
  if (leavesMapping)
    await mapLimited(again, PARALLEL_REQUESTS, (mapTask) =>
      writeJson(lake, workKeys.mapTask(plan.runId, mapTask.task), mapTask),
    );
  else await mapLimited(again, 1, (mapTask) => runMapTask(context, mapTask));
  // Written last: until then, a retry finds the earlier readings and asks for the same new ones.
  const rereads = await readRereads(context, plan);
  for (const { task, reading } of again) rereads[task] = { reading, asked: 1 };
  for (const { task, reading, asked } of unanswered) rereads[task] = { reading, asked: asked + 1 };
  await writeJson(lake, workKeys.rereads(plan.runId), rereads);
  if (leavesMapping) throw new MapAgain([...again, ...unanswered].map(({ task }) => task).sort((a, b) => a - b));
}
