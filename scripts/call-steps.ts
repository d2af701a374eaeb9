import { randomUUID } from "node:crypto";
import type { Outcome } from "../functions/outcome.js";
import type { GatherResult, PlanResult } from "../src/pipeline/messages.js";
import type { Step } from "../src/remote/names.js";

/** Calls the handlers one at a time with the events of one execution, so that each can be watched by itself. */
export async function callSteps(
  call: (step: Step, event: object) => Promise<unknown>,
  input: object,
): Promise<Outcome> {
  const execution = { name: randomUUID(), startTime: new Date().toISOString() };
  let { runId, tasks, downloads } = (await call("plan", { execution, input })) as PlanResult;
  while (downloads) downloads = ((await call("download", { runId })) as { left: number }).left > 0;
  let months: GatherResult["months"];
  do {
    for (const task of tasks) await call("map", { runId, task });
    ({ tasks, months } = (await call("gather", { runId })) as GatherResult);
  } while (tasks.length > 0);
  for (const month of months) await call("reduce", { runId, month });
  const outcome = (await call("commit", { runId })) as Outcome;
  await call("publish", { runId });
  return outcome;
}
