import { reconcileMonths } from "../../analyses/reconcile/months.js";
import { describeOmissions } from "../../analyses/reconcile/omissions.js";
import {
  describeReconciliation,
  type Reconciliation,
  readReconciliations,
  storeReconciliation,
} from "../../analyses/reconcile/stored.js";
import { mapLimited } from "../../base/collections.js";
import { messageOf } from "../../base/errors.js";
import { type Month, nameMonths } from "../../base/months.js";
import { FIRST_TOTALS_MONTH } from "../../bts/site.js";
import type { RunSummary, TotalsCheck } from "../../lake/journal/entries.js";
import { type Lake, openState } from "../../lake/journal/open.js";
import { readJson } from "../../storage/json.js";
import { PARALLEL_REQUESTS } from "../../storage/storage.js";
import type { StepContext } from "../messages.js";
import { type DownloadOrder, downloadKeys } from "../sources/downloads.js";

/** Between commit and publish: checks a run's months from BTS against BTS's published totals. */

const MOST_WARNINGS = 12;

/**
 * Those that the run loaded, and those that it found unchanged but that were never checked, as when their totals came
 * late. A month that a user has corrected is meant to differ, so it is not among the latter.
 */
async function monthsToCheck(lake: Lake, ordered: readonly Month[], changed: readonly Month[]): Promise<Month[]> {
  const fromBts = ordered.filter((month) => lake.state.months[month]?.btsDigests);
  const untouched = fromBts.filter((month) => {
    const { sources = [], btsDigests = [] } = lake.state.months[month] ?? {};
    return (
      !changed.includes(month) && month >= FIRST_TOTALS_MONTH && sources.every((digest) => btsDigests.includes(digest))
    );
  });
  const checked = (await readReconciliations(lake, untouched)).map(({ month }) => month);
  return fromBts.filter((month) => changed.includes(month) || (untouched.includes(month) && !checked.includes(month)));
}

function warningsOf(differing: readonly Reconciliation[]): string[] {
  const rest = differing.slice(MOST_WARNINGS).map(({ month }) => month);
  return [
    ...differing
      .slice(0, MOST_WARNINGS)
      .map(
        (each) =>
          `${each.month} has ${describeReconciliation(each)}. See \`flightlake reconcile --from ${each.month} --to ${each.month}\`.`,
      ),
    ...(rest.length > 0 ? [`More months differ from BTS's published totals: ${nameMonths(rest)}.`] : []),
  ];
}

async function check(context: StepContext, summary: RunSummary, deadline?: number): Promise<RunSummary> {
  const order = await readJson<DownloadOrder>(context.lake, downloadKeys.order(summary.runId));
  if (!order) return summary;
  const lake = await openState(context.lake);
  const months = await monthsToCheck(
    lake,
    order.files.flatMap(({ month }) => month ?? []),
    summary.months,
  );
  if (months.length === 0) return summary;
  const download = { connections: order.connections, patience: context.patience, deadline };
  const { reconciled, whyUnchecked } = await reconcileMonths(lake, context, { months, totals: download });
  await mapLimited(reconciled, PARALLEL_REQUESTS, (each) => storeReconciliation(lake, each));
  const differing = reconciled.filter(({ differenceCount }) => differenceCount > 0);
  const totals: TotalsCheck = {
    equal: reconciled.filter((each) => !differing.includes(each)).map(({ month }) => month),
    differing: differing.map(({ month }) => month),
    notes: [...whyUnchecked, ...describeOmissions(reconciled)],
  };
  return { ...summary, totals, warnings: [...summary.warnings, ...warningsOf(differing)] };
}

/**
 * Gives the summary with `totals`, unless there was nothing to check. The data is safe by now, so a failure is only a
 * note. `deadline` is when to stop waiting for BTS, in milliseconds since the epoch.
 */
export function reconcile(context: StepContext, summary: RunSummary, deadline?: number): Promise<RunSummary> {
  return check(context, summary, deadline).catch((error: unknown) => {
    const cause = context.signal?.aborted ? "the run was stopped" : messageOf(error);
    const note = `The months were not compared with BTS's totals (${cause}). Run \`flightlake reconcile\`.`;
    return { ...summary, totals: { equal: [], differing: [], notes: [note] } };
  });
}

/** Whether the report lacks something that the check found, even if it has seen the last commit. */
export const hasNews = ({ totals }: RunSummary): boolean => Boolean(totals?.equal.length || totals?.differing.length);
