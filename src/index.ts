import { type Answer, type QueryOptions, runQuery } from "./analyses/query.js";
import { UsageError } from "./base/errors.js";
import { withWorkspace } from "./base/workspace.js";
import type { ColumnOptions } from "./input/detect/given/flags.js";
import { DATE_ORDERS, type DateOrder } from "./input/values/dates.js";
import type { RunSummary } from "./lake/journal/entries.js";
import { assertExists, openLake } from "./lake/journal/open.js";
import { type Progress, runLocally } from "./pipeline/local.js";
import { defaultLake, openStorage } from "./storage/open.js";

/** flightlake as a library. The CDK construct is `flightlake/cdk`. */

export { FlightlakeError, LakeError, UsageError } from "./base/errors.js";
export type { InputStatus, InputSummary, RowCounts } from "./lake/journal/entries.js";
export * from "./prediction/library.js";
export type { Answer, DateOrder, Progress, QueryOptions, RunSummary };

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
  force?: boolean | undefined;
  dateOrder?: DateOrder | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
}

/** As `flightlake run --json`. A refused input does not reject: its `status` in the summary says so. */
export async function run({ lake = defaultLake(), signal, onProgress, ...request }: RunOptions): Promise<RunSummary> {
  if (request.inputs ? !Array.isArray(request.inputs) : !request.bts) {
    throw new UsageError("Give `inputs`, a list of files, or `bts`, the months to download.");
  }
  if (request.dateOrder && !DATE_ORDERS.includes(request.dateOrder)) {
    throw new UsageError(`\`dateOrder\` is one of ${DATE_ORDERS.join(", ")}.`);
  }
  const storage = await openStorage(lake);
  return withWorkspace({ signal }, (workspace) => runLocally({ ...workspace, lake: storage }, request, onProgress));
}

/** As `flightlake query NAME`, with the options in camel case. */
export async function query(
  name: string,
  { lake = defaultLake(), signal, ...options }: LakeOptions & QueryOptions = {},
): Promise<Answer> {
  const head = await openLake(await openStorage(lake));
  assertExists(head);
  return withWorkspace({ signal }, (workspace) => runQuery(head, workspace, name, options));
}
