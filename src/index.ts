import { checkOptions, type GivenFilters } from "./analyses/options.js";
import { type Answer, type QueryOptions, runQuery } from "./analyses/query.js";
import type { ReconcileFilters } from "./analyses/reconcile/filters.js";
import type { AnalysisName, ByGiven, Checked, OptionsOf, Words } from "./analyses/types/calls.js";
import type { RowOf } from "./analyses/types/rows.js";
import type { Row } from "./base/database.js";
import { UsageError } from "./base/errors.js";
import { type Workspace, withWorkspace } from "./base/workspace.js";
import type { ColumnOptions } from "./input/detect/given/flags.js";
import { DATE_ORDERS, type DateOrder } from "./input/values/dates.js";
import type { RunSummary } from "./lake/journal/entries.js";
import { assertExists, type LakeHead, lakeAsOf, openLake } from "./lake/journal/open.js";
import { prepareUserSql } from "./lake/sql/user-sql.js";
import { type MonthStatus, monthStatuses } from "./lake/status.js";
import { type Progress, runLocally } from "./pipeline/local.js";
import { defaultLake, openStorage } from "./storage/open.js";

/** flightlake as a library. The CDK construct is `flightlake/cdk`. */

export { FlightlakeError, LakeError, UsageError } from "./base/errors.js";
export type { InputStatus, InputSummary, RowCounts, TotalsCheck } from "./lake/journal/entries.js";
export * from "./prediction/library.js";
export * from "./repair/library.js";
export type { AnalysisName, Answer, DateOrder, MonthStatus, Progress, QueryOptions, Row, RowOf, RunSummary };

export interface LakeOptions {
  /** A folder or `s3://bucket/prefix`. The default is `$FLIGHTLAKE_LAKE`, else `./lake`. */
  lake?: string | undefined;
  /** Stops the work. The call then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

export interface RunOptions extends LakeOptions, ColumnOptions {
  /** Files, folders, globs, and `s3://` objects or prefixes. A later one wins. */
  inputs?: string[] | undefined;
  /** Months to download from BTS: `2023-01`, `2023-01..2023-12`, `2023` or `latest`. */
  bts?: string | undefined;
  /** How many connections to BTS to use, up to 8. The default is 4. */
  connections?: number | undefined;
  replace?: boolean | undefined;
  /** No row of the run replaces another, in the lake or in the run. */
  append?: boolean | undefined;
  /** The lake's lookups end up holding only what the run's lookups say. */
  replaceLookups?: boolean | undefined;
  /** Gives rows that are in the lake the columns added since they loaded, from the kept downloads and the inputs. */
  fill?: boolean | undefined;
  force?: boolean | undefined;
  dateOrder?: DateOrder | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
}

/** As `flightlake run --json`. A refused input does not reject: its `status` in the summary says so. */
export async function run({ lake = defaultLake(), signal, onProgress, ...request }: RunOptions): Promise<RunSummary> {
  if (request.inputs ? !Array.isArray(request.inputs) : !request.bts && !request.fill) {
    throw new UsageError("Give `inputs`, a list of files, or `bts`, the months to download.");
  }
  if (request.dateOrder && !DATE_ORDERS.includes(request.dateOrder)) {
    throw new UsageError(`\`dateOrder\` is one of ${DATE_ORDERS.join(", ")}.`);
  }
  const storage = await openStorage(lake);
  return withWorkspace({ signal }, (workspace) => runLocally({ ...workspace, lake: storage }, request, onProgress));
}

async function readLake<T>(
  { lake = defaultLake(), signal }: LakeOptions,
  work: (head: LakeHead, workspace: Workspace) => Promise<T>,
): Promise<T> {
  const head = await openLake(await openStorage(lake));
  assertExists(head);
  return withWorkspace({ signal }, (workspace) => work(head, workspace));
}

/**
 * As `flightlake query NAME`, with the options in camel case. With `typed: true` the rows' type has just the
 * analysis's columns; otherwise a row may be indexed by any string.
 */
export function query<
  Name extends string,
  List extends string = string,
  Item extends string = never,
  Column extends string = never,
  Choice extends string = string,
  Typed extends boolean = false,
>(
  name: Checked<Name, AnalysisName>,
  options?: LakeOptions & OptionsOf<Name> & Words<Name, List, Item, Column, Choice> & { typed?: Typed | undefined },
): Promise<Typed extends true ? Answer<RowOf<Name, ByGiven<List, Item>, Column>> : Answer>;
export function query(
  name: string,
  { lake, signal, typed: _, ...options }: LakeOptions & QueryOptions & { typed?: boolean | undefined } = {},
): Promise<Answer> {
  return readLake({ lake, signal }, (head, workspace) => runQuery(head, workspace, name, options));
}

export type SqlResult<Shape = Row> = Omit<Answer<Shape>, "notes">;

export interface SqlOptions extends LakeOptions {
  /** Reads the lake as the run with this id left it. */
  asOf?: string | undefined;
}

/** As `flightlake sql`, but all the rows are held in memory. `Shape` is the caller's word for their type. */
export function sql<Shape = Row>(text: string, { asOf, ...place }: SqlOptions = {}): Promise<SqlResult<Shape>> {
  return readLake(place, async (head, { db }) => {
    await prepareUserSql(db, asOf === undefined ? head : await lakeAsOf(head, asOf), text);
    return (await db.result(text)) as SqlResult<Shape>;
  });
}

/** As `flightlake status`: each month from the first held to the last, and none where there is no lake yet. */
export async function status({ lake = defaultLake(), signal }: LakeOptions = {}): Promise<MonthStatus[]> {
  signal?.throwIfAborted();
  return monthStatuses((await openLake(await openStorage(lake))).state);
}

export type ReportOptions = LakeOptions & GivenFilters;

/** As `flightlake report --out -`: the page's HTML. */
export async function report({ lake, signal, ...given }: ReportOptions = {}): Promise<string> {
  // Refuses a misspelt filter, which would otherwise give a report of the whole lake.
  checkOptions("report", {}, given);
  const { buildReport } = await import("./report/report.js");
  return readLake({ lake, signal }, (head, workspace) => buildReport(head, workspace, given));
}

/** `file` is BTS's delay-cause totals. Without it they are downloaded. */
export type ReconcileOptions = LakeOptions & ReconcileFilters & { file?: string | undefined };

/** As `flightlake reconcile`: a row for each difference from BTS's published totals. */
export async function reconcile({ lake, signal, file, ...given }: ReconcileOptions = {}): Promise<Answer> {
  checkOptions("reconcile", {}, given);
  const { reconcileAndReport } = await import("./report/reconcile.js");
  return readLake({ lake, signal }, (head, workspace) => reconcileAndReport(head, workspace, { ...given, file }));
}
