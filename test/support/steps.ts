import type { RunRequest, StepContext } from "../../src/pipeline/messages.js";
import { commit } from "../../src/pipeline/steps/commit.js";
import { gather } from "../../src/pipeline/steps/gather.js";
import { map } from "../../src/pipeline/steps/map.js";
import { plan } from "../../src/pipeline/steps/plan.js";
import { reduce } from "../../src/pipeline/steps/reduce.js";
import type { TestLake } from "./lake.js";
import { tablesOf } from "./lake.js";

export const RUN_ID = "run-in-steps";

export const splitAt = (splitBytes: number) => ({ limits: { splitBytes, packedBytes: 1e9, unpackedBytes: 1e9 } });

/** Decides how a step is called. Its name is such as `gather` or `map 2`. */
export type Invoke = (name: string, step: (context: StepContext) => Promise<unknown>) => Promise<unknown>;

/** The steps up to the commit, one at a time, in the state machine's order. */
export async function runSteps(request: RunRequest, invoke: Invoke) {
  const { runId = RUN_ID } = request;
  let next = await invoke("plan", (context) => plan(context, { ...request, runId }));
  do {
    for (const task of next.tasks) await invoke(`map ${task}`, (context) => map(context, { runId, task }));
    next = await invoke("gather", (context) => gather(context, { runId }));
  } while (next.tasks.length > 0);
  for (const month of next.months) await invoke(`reduce ${month}`, (context) => reduce(context, { runId, month }));
  return invoke("commit", (context) => commit(context, { runId }));
}

/** All that a user can see of what was read. */
export async function contentsOf(lake: TestLake) {
  const rejects = (await lake.rejects()).map(({ line, reason, text }) => ({ line, reason, text }));
  return { ...(await tablesOf(lake)), rejects };
}
