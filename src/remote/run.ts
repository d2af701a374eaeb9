import { SFNClient, StartExecutionCommand } from "@aws-sdk/client-sfn";
import { FlightlakeError, UsageError } from "../base/errors.js";
import type { DownloadProgress } from "../bts/meter.js";
import { parseBtsSpec } from "../bts/months.js";
import { checkFlags } from "../input/detect/given/flags.js";
import { newRunId } from "../lake/journal/commit.js";
import type { InputSummary, RunSummary } from "../lake/journal/entries.js";
import type { Progress } from "../pipeline/local.js";
import type { RunRequest } from "../pipeline/messages.js";
import { downloadKeys } from "../pipeline/sources/downloads.js";
import { readJson, writeJson } from "../storage/json.js";
import { openStorage } from "../storage/open.js";
import { CLIENT_OPTIONS, failedTo } from "./aws.js";
import { failureOf, follow } from "./follow.js";
import { type Deployment, REFUSED_ERROR, requestKey, runSummaryKey } from "./names.js";
import { isSettled, type Prepared, uploadInputs } from "./upload.js";

/** A run on a deployed stack. */

export type StackProgress = Omit<Progress, "phase"> & { phase: Progress["phase"] | "upload" };

export interface StartedRun {
  runId: string;
  executionArn: string;
  /** Waits for the run, which goes on whether or not anyone does. */
  summary(): Promise<RunSummary>;
}

export async function startOnStack(
  deployment: Deployment,
  { inputs = [], ...options }: Omit<RunRequest, "runId">,
  onProgress: (progress: StackProgress) => void,
  signal?: AbortSignal,
): Promise<StartedRun> {
  // A mistyped range or column should cost neither an upload nor an alarm.
  if (options.bts !== undefined) parseBtsSpec(options.bts);
  checkFlags(options);
  const runId = newRunId();
  const raw = await openStorage(deployment.raw);
  const prepared = await uploadInputs(inputs, { raw: raw.url, runId, signal }, (done, total) =>
    onProgress({ phase: "upload", done, total }),
  );
  const { request, warnings } = requestFor(options, prepared);
  await writeJson(raw, requestKey(runId), request);
  signal?.throwIfAborted();

  const client = new SFNClient(CLIENT_OPTIONS);
  const input = JSON.stringify({ requestKey: requestKey(runId) });
  const { executionArn = "" } = await client
    .send(new StartExecutionCommand({ stateMachineArn: deployment.stateMachine, name: runId, input }))
    .catch(failedTo("start the run"));

  async function summary(): Promise<RunSummary> {
    const lake = options.bts === undefined ? undefined : await openStorage(deployment.lake);
    const readDownloads = lake && (() => readJson<DownloadProgress>(lake, downloadKeys.progress(runId)));
    const execution = await follow(client, executionArn, onProgress, readDownloads);
    const stored = await readJson<RunSummary>(raw, runSummaryKey(runId));
    if (!stored && execution.error === "UsageError") throw new UsageError(failureOf(execution));
    if (!stored) throw new FlightlakeError(`Run ${runId} failed: ${failureOf(execution)}\nSee ${executionArn}.`);
    if (execution.status !== "SUCCEEDED" && execution.error !== REFUSED_ERROR) {
      stored.warnings.push(`The data is loaded, but the run failed after that: ${failureOf(execution)}`);
    }
    return { ...stored, inputs: withSettled(stored.inputs, prepared), warnings: [...stored.warnings, ...warnings] };
  }
  return { runId, executionArn, summary };
}

/** The stack never sees an input that is refused here, so the guard that a refusal replaces nothing is applied here. */
export function requestFor(
  options: RunRequest,
  prepared: readonly Prepared[],
): { request: RunRequest; warnings: string[] } {
  const request = { ...options, inputs: prepared.flatMap((input) => (isSettled(input) ? [] : [input])) };
  const refused = prepared.filter(isSettled).find(({ status }) => status === "refused");
  if (!refused || !(options.replace || options.replaceLookups)) return { request, warnings: [] };
  return {
    request: { ...request, replace: false, replaceLookups: false },
    warnings: [
      `The inputs were upserted and replaced nothing whole, because ${refused.input} was refused. Correct it and run again.`,
    ],
  };
}

/**
 * Puts the inputs that were refused before the upload back in their places in the summary. An uploaded archive may
 * have several entries there, whose names all start with its own.
 */
function withSettled(reported: readonly InputSummary[], prepared: readonly Prepared[]): InputSummary[] {
  const all = [...reported];
  // From the end, since BTS's files come first in the summary.
  let at = all.length;
  for (const each of prepared.toReversed()) {
    if (isSettled(each)) all.splice(at, 0, each);
    else while (all[at - 1]?.input.startsWith(each.name)) at--;
  }
  return all;
}
