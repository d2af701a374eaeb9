import { setTimeout as sleep } from "node:timers/promises";
import {
  DescribeExecutionCommand,
  type DescribeExecutionOutput,
  DescribeMapRunCommand,
  ListMapRunsCommand,
  type SFNClient,
} from "@aws-sdk/client-sfn";
import type { DownloadProgress } from "../bts/meter.js";
import type { Progress } from "../pipeline/local.js";
import { failedTo } from "./aws.js";
import { explainFailure } from "./failure.js";
import { MAP_LABELS } from "./names.js";

/** The calls about map runs are limited to one a second for the whole account. */
const MOST_PAUSE_MS = 3000;

/** What the download function last said of its progress, if it has begun. */
type ReadDownloads = () => Promise<DownloadProgress | undefined>;

async function progressOf(client: SFNClient, executionArn: string, readDownloads?: ReadDownloads): Promise<Progress> {
  const { mapRuns = [] } = await client.send(new ListMapRunsCommand({ executionArn }));
  const months = mapRuns.find(({ mapRunArn }) => mapRunArn?.includes(`/${MAP_LABELS.months}:`));
  const mapRunArn = (months ?? mapRuns.find(({ stopDate }) => !stopDate) ?? mapRuns[0])?.mapRunArn;
  if (!mapRunArn) {
    const downloads = await readDownloads?.();
    return downloads ? { phase: "download", ...downloads } : { phase: "plan", done: 0, total: 1 };
  }
  const { status, itemCounts } = await client.send(new DescribeMapRunCommand({ mapRunArn }));
  if (months && status !== "RUNNING") return { phase: "commit", done: 0, total: 1 };
  const { total = 0, succeeded = 0, failed = 0 } = itemCounts ?? {};
  return { phase: months ? "reduce" : "map", done: succeeded + failed, total };
}

/** Waits for an execution to end. */
export async function follow(
  client: SFNClient,
  executionArn: string,
  onProgress: (progress: Progress) => void,
  readDownloads?: ReadDownloads,
): Promise<DescribeExecutionOutput> {
  for (let pause = 250; ; pause = Math.min(MOST_PAUSE_MS, pause * 1.2)) {
    const execution = await client
      .send(new DescribeExecutionCommand({ executionArn }))
      .catch(failedTo(`follow ${executionArn}`, "The run goes on; `flightlake history` will show it once it commits."));
    if (execution.status !== "RUNNING") return execution;
    // Progress is not worth failing for, if these calls are throttled or not allowed.
    await progressOf(client, executionArn, readDownloads).then(onProgress, () => {});
    await sleep(pause);
  }
}

/** Why an execution did not succeed. */
export function failureOf({ status, error, cause }: DescribeExecutionOutput): string {
  return status === "FAILED" ? explainFailure({ Error: error, Cause: cause }) : `Its status is ${status}.`;
}
