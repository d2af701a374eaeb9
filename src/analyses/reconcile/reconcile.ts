import { mapLimited, sum } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { nameMonths, splitMonth } from "../../base/months.js";
import { plural } from "../../base/text.js";
import { scratchPath, type Workspace } from "../../base/workspace.js";
import { DEFAULT_CONNECTIONS } from "../../bts/connections.js";
import type { Patience } from "../../bts/http.js";
import { LAKE_FORMAT } from "../../lake/journal/format.js";
import type { Lake } from "../../lake/journal/open.js";
import { heldMonths } from "../../lake/journal/state.js";
import { openObject } from "../../storage/open.js";
import { PARALLEL_REQUESTS } from "../../storage/storage.js";
import type { Answer } from "../analysis.js";
import { selectFlights } from "../filters/selection.js";
import { checkReconcileFilters, type ReconcileFilters } from "./filters.js";
import { type Request, reconcileMonths } from "./months.js";
import { describeOmissions } from "./omissions.js";
import { EQUAL, type Reconciliation, storeReconciliation } from "./stored.js";

/** `flightlake reconcile`: the lake beside BTS's published totals, with a row for each difference. */

export interface ReconcileOptions extends ReconcileFilters {
  /** A file or an S3 object with the totals. Without one they are downloaded. */
  file?: string | { location: string; name: string } | undefined;
  patience?: Patience | undefined;
}

const COLUMNS = ["year", "month", "op_unique_carrier", "dest", "measure", "lake", "published"];

async function totalsOf(workspace: Workspace, { file, patience }: ReconcileOptions): Promise<Request["totals"]> {
  if (file === undefined) return { connections: DEFAULT_CONNECTIONS, patience };
  const { location, name } = typeof file === "string" ? { location: file, name: file } : file;
  const { storage, key } = await openObject(location);
  if (!(await storage.size(key)))
    throw new InputError(`${name} is no file, or is empty. Check its name, or give none to download BTS's totals.`);
  const path = scratchPath(workspace, "totals");
  await storage.download(key, path, undefined, workspace.signal);
  return { path, name };
}

function describe(reconciled: readonly Reconciliation[], namesOthers: boolean): string[] {
  if (reconciled.length === 0) return ["Nothing was compared."];
  const pairs = plural(
    sum(reconciled, (each) => each.pairs),
    "pair",
  );
  const differences = sum(reconciled, (each) => each.differenceCount);
  const differing = reconciled.filter((each) => each.differenceCount > 0).map(({ month }) => month);
  const verdict = differences > 0 ? `${plural(differences, "difference")}, in ${nameMonths(differing)}` : EQUAL;
  return [
    `Compared ${pairs} of a carrier and a destination in ${plural(reconciled.length, "month")}: ${verdict}.`,
    ...describeOmissions(reconciled, namesOthers),
  ];
}

/** Keeps the results for the report, and says whether that changed any. Someone who may only read still gets an answer. */
async function keep(lake: Lake, reconciled: readonly Reconciliation[]): Promise<boolean> {
  // Reading a lake of an earlier format leaves it as it is.
  if (lake.state.format < LAKE_FORMAT) return false;
  const stored = await mapLimited(reconciled, PARALLEL_REQUESTS, (each) => storeReconciliation(lake, each)).catch(
    () => [false],
  );
  return stored.includes(true);
}

export async function reconcile(
  lake: Lake,
  workspace: Workspace,
  options: ReconcileOptions,
): Promise<Answer & { isReportStale: boolean }> {
  const { dest, ...filters } = checkReconcileFilters(options);
  const { months, carriers, notes } = await selectFlights(lake, workspace.db, filters);
  const totals = await totalsOf(workspace, options);
  const { reconciled, whyUnchecked } = await reconcileMonths(lake, workspace, {
    months,
    totals,
    carriers,
    dests: dest,
  });
  if (months.length === 0)
    notes.push(`No month matches: the lake holds ${nameMonths(heldMonths(lake.state)) || "none"}.`);
  return {
    columns: COLUMNS,
    rows: reconciled.flatMap(({ month, differences }) =>
      differences.map((each) => ({ ...splitMonth(month), ...each })),
    ),
    notes: [...notes, ...whyUnchecked, ...describe(reconciled, !carriers)],
    // A part of a month says nothing of the whole.
    isReportStale: !carriers && !dest && (await keep(lake, reconciled)),
  };
}
