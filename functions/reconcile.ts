import type { RunSummary } from "../src/lake/journal/entries.js";
import { reconcile } from "../src/pipeline/steps/reconcile.js";
import { METRICS, runSummaryKey } from "../src/remote/names.js";
import { writeJson } from "../src/storage/json.js";
import { type FunctionContext, logger, metrics } from "./handler.js";

/** The most of the publish function's time that may go on waiting for BTS's totals. */
const SHARE_OF_TIME = 1 / 3;

/** The result is stored and measured at once, so that it outlasts a function that then dies over the report. */
export async function reconcileInTime(context: FunctionContext, committed: RunSummary): Promise<RunSummary> {
  if (committed.totals) return committed;
  const summary = await reconcile(context, committed, Date.now() + SHARE_OF_TIME * (context.stopsAt - Date.now()));
  if (!summary.totals) return summary;
  logger.info("Reconciled", { ...summary.totals });
  for (const warning of summary.warnings.slice(committed.warnings.length)) logger.warn(warning);
  metrics.addMetric(METRICS.monthsDiffering, "Count", summary.totals.differing.length);
  metrics.publishStoredMetrics();
  await writeJson(context.archive, runSummaryKey(summary.runId), summary);
  return summary;
}
