import type { Answer } from "../analyses/analysis.js";
import { type ReconcileOptions, reconcile } from "../analyses/reconcile/reconcile.js";
import type { Workspace } from "../base/workspace.js";
import type { Lake } from "../lake/journal/open.js";
import { publishReport } from "./report.js";

/** Reconciles outside a run, and brings the report's data quality section up to date. */
export async function reconcileAndReport(lake: Lake, workspace: Workspace, options: ReconcileOptions): Promise<Answer> {
  const { isReportStale, ...answer } = await reconcile(lake, workspace, options);
  const { warnings = [] } = isReportStale ? await publishReport(lake.storage, workspace, { isStale: true }) : {};
  return { ...answer, notes: [...answer.notes, ...warnings] };
}
