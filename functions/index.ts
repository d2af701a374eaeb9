import * as v from "valibot";
import { sum, unique } from "../src/base/collections.js";
import { addMonths } from "../src/base/months.js";
import { LIMITS } from "../src/input/limits.js";
import { latestVersion, type RunSummary } from "../src/lake/journal/entries.js";
import { readState } from "../src/lake/journal/open.js";
import { heldMonths } from "../src/lake/journal/state.js";
import { METRICS, runSummaryKey } from "../src/remote/names.js";
import { requireJson, writeJson } from "../src/storage/json.js";
import { MapEvent, PlanEvent, ReduceEvent, RunEvent, VacuumEvent } from "./events.js";
import { handlerOf, logger, metrics } from "./handler.js";
import { outcomeOf } from "./outcome.js";
import { requestOf, runIdOf } from "./request.js";
import { explainMapErrors, reduceWarnings } from "./task-errors.js";

/** The handlers. They share one bundle, and each loads only its own step. */

const DAY_MS = 24 * 3600 * 1000;

export const plan = handlerOf(PlanEvent, async (context, { execution, input }) => {
  const runId = runIdOf(execution);
  logger.appendKeys({ runId, execution: execution.name });
  const step = await import("../src/pipeline/steps/plan.js");
  const connections = Number(process.env.FLIGHTLAKE_CONNECTIONS) || undefined;
  return step.plan(context, { connections, ...(await requestOf(context.archive, input)), runId });
});

export const download = handlerOf(RunEvent, async (context, message) =>
  (await import("./download.js")).downloadInTime(context, message),
);

export const map = handlerOf(MapEvent, async (context, message) => {
  await (await import("../src/pipeline/steps/map.js")).map(context, message);
  return {};
});

export const gather = handlerOf(RunEvent, async (context, message) => {
  await explainMapErrors(context.lake, message.runId);
  const gathered = await (await import("../src/pipeline/steps/gather.js")).gather(context, message);
  // A Choice state cannot ask whether a list is empty, so it gets a flag.
  return { ...gathered, readAgain: gathered.tasks.length > 0 };
});

export const reduce = handlerOf(ReduceEvent, async (context, message) => {
  await (await import("../src/pipeline/steps/reduce.js")).reduce(context, message);
  return {};
});

export const commit = handlerOf(RunEvent, async (context, message) => {
  // Logged first: this function redoes those months, and what killed a reducer may kill it too.
  const ofReducers = await reduceWarnings(context.lake, message.runId);
  for (const warning of ofReducers) logger.warn(warning);
  const summary = await (await import("../src/pipeline/steps/commit.js")).commit(context, message);
  const key = runSummaryKey(message.runId);
  await writeJson(context.archive, key, { ...summary, warnings: [...summary.warnings, ...ofReducers] });
  const outcome = outcomeOf(summary, `${context.archive.url}/${key}`);
  logger.info("Outcome", { ...outcome });
  for (const warning of summary.warnings) logger.warn(warning);
  metrics.addMetric(METRICS.rowsLoaded, "Count", summary.rows.loaded);
  metrics.addMetric(METRICS.rowsRejected, "Count", summary.rows.rejected);
  metrics.addMetric(METRICS.inputsRefused, "Count", outcome.refused);
  return outcome;
});

/** It reconciles first, since the report shows the result. */
export const publish = handlerOf(RunEvent, async (context, message) => {
  const key = runSummaryKey(message.runId);
  const committed = await requireJson<RunSummary>(context.archive, key);
  const summary = await (await import("./reconcile.js")).reconcileInTime(context, committed);
  const { hasNews } = await import("../src/pipeline/steps/reconcile.js");
  const step = await import("../src/pipeline/steps/publish.js");
  const { warnings, ...published } = await step.publish(context, message, { isStale: hasNews(summary) });
  for (const warning of warnings) logger.warn(warning);
  // An empty lake has no report either, but gives no warning.
  metrics.addMetric(METRICS.reportFailures, "Count", Number(!published.report && warnings.length > 0));
  await writeJson(context.archive, key, {
    ...summary,
    ...published,
    warnings: unique([...summary.warnings, ...warnings]),
  });
  return published;
});

/** The days since the newest month in the lake ended. An empty lake is as old as the series. */
export const check = handlerOf(v.object({}), async ({ lake }) => {
  const newest = heldMonths(await readState(lake, await latestVersion(lake))).at(-1) ?? null;
  const ended = Date.parse(newest ? addMonths(newest, 1) : String(LIMITS.firstYear));
  const ageDays = Math.max(0, Math.floor((Date.now() - ended) / DAY_MS));
  metrics.addMetric(METRICS.dataAge, "Count", ageDays);
  return { newest, ageDays };
});

export const vacuum = handlerOf(VacuumEvent, async ({ lake }, { retainDays }) => {
  // The schedule may fire before the first run has committed.
  if ((await latestVersion(lake)) < 0) return { files: 0, bytes: 0 };
  const step = await import("../src/lake/upkeep/vacuum.js");
  const files = await step.vacuum(lake, { retainMs: (retainDays ?? step.DEFAULT_RETAIN_DAYS) * DAY_MS });
  const deleted = { files: files.length, bytes: sum(files, ({ size }) => size) };
  logger.info("Deleted", deleted);
  return deleted;
});
