import { posix } from "node:path";
import { mapLimited } from "../src/base/collections.js";
import { type Failure, workKeys } from "../src/pipeline/work.js";
import { explainFailure, type StatesError } from "../src/remote/failure.js";
import { type MappedStep, taskErrorFolder } from "../src/remote/names.js";
import { requireJson, writeJson } from "../src/storage/json.js";
import { PARALLEL_REQUESTS, type Storage } from "../src/storage/storage.js";

/** The errors that the state machine kept of the mappers and reducers that failed at every try. */

/** `item` is a task's number or a month. */
async function readErrors(lake: Storage, runId: string, step: MappedStep): Promise<(Failure & { item: string })[]> {
  return mapLimited(await lake.list(taskErrorFolder(runId, step)), PARALLEL_REQUESTS, async ({ key }) => ({
    item: posix.basename(key),
    reason: explainFailure(await requireJson<StatesError>(lake, key)),
  }));
}

/** Leaves each mapper's error where `gather` looks for the reason to refuse its input. */
export async function explainMapErrors(lake: Storage, runId: string): Promise<void> {
  await mapLimited(await readErrors(lake, runId, "map"), PARALLEL_REQUESTS, ({ item, reason }) =>
    writeJson(lake, workKeys.failure(runId, Number(item)), { reason } satisfies Failure),
  );
}

/** A warning for each month whose reducer failed. */
export async function reduceWarnings(lake: Storage, runId: string): Promise<string[]> {
  return (await readErrors(lake, runId, "reduce")).map(
    ({ item, reason }) => `The reducer of ${item} failed, and left its month to the commit step: ${reason}`,
  );
}
