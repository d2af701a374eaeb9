import { scratchPath, withScratch } from "../../base/workspace.js";
import { shareConnections } from "../../bts/connections.js";
import { downloadFile } from "../../bts/download/file.js";
import { describeTry, NO_RESUMING, type Transfer } from "../../bts/download/transfer.js";
import { MOST_TRIES, TRY_LATER } from "../../bts/http.js";
import { type FileMeter, fileMeter, type Meter } from "../../bts/meter.js";
import { whyUnpublished } from "../../bts/months.js";
import { writeJson } from "../../storage/json.js";
import type { StepContext } from "../messages.js";
import { verdictOf } from "../verdict.js";
import { type Download, type DownloadOrder, downloadKeys, type Receipt, rawFolderOf } from "./downloads.js";

/** Downloads files in turn over a few connections, until each has its receipt or the time is up. */

/** A file that was under way at the deadline. */
export interface Unfinished {
  /** Whether the call had nothing to show for it. */
  hasStalled: boolean;
  /** What all calls have fetched of it by ranges. */
  rangeBytes: number;
}

export interface Queue extends DownloadOrder {
  meter: Meter;
  /** When to stop, in milliseconds since the epoch. */
  deadline: number | undefined;
  /** No file is begun once this many bytes have been downloaded. */
  roomBytes: number | undefined;
  /** What the last call left, by file name. */
  unfinished: Record<string, Unfinished>;
}

/** A file that cannot be resumed is begun only with this many times the time that the slowest such file took. */
const TIME_TO_SPARE = 1.25;

const TIME_IS_UP = new Error("The time for downloading is up.");

type Means = Omit<Transfer, "file" | "path">;

function receiptFor(context: StepContext, file: Download, means: Means, force: boolean): Promise<Receipt> {
  return withScratch(context, async (inner): Promise<Receipt> => {
    const key = await downloadFile({ ...means, file, path: scratchPath(inner, "download") }, force);
    if (key) return { key };
    return { status: "unpublished", reason: file.month ? whyUnpublished(file.month) : `${file.url} was not found.` };
  }).catch((error: unknown) => verdictOf(error));
}

/** Why a file that is unfinished at the deadline gets no further call. Without this the calls might never end. */
function whyHopeless(meter: FileMeter, now: Unfinished, before: Unfinished | undefined): string | undefined {
  if (meter.size && now.rangeBytes > MOST_TRIES * meter.size)
    return `it has been fetched ${MOST_TRIES} times over, so it is corrupt or keeps changing`;
  // Unfinished files come first in the next call, so this one has now had a whole call's time.
  if (!now.hasStalled || !before?.hasStalled) return undefined;
  return meter.done > 0 && !meter.canResume
    ? `${describeTry(meter)} arrived. ${NO_RESUMING}`
    : "BTS sent nothing in that time";
}

/** One file over one connection, with no deadline. */
export async function downloadAlone(context: StepContext, file: Download, force: boolean): Promise<Receipt> {
  const { lake, patience, signal } = context;
  const connections = shareConnections(1);
  const means = { patience, signal, raw: rawFolderOf(context), connections, meter: fileMeter() };
  const receipt = await connections.use(() => receiptFor(context, file, means, force));
  await writeJson(lake, downloadKeys.receipt(file), receipt);
  return receipt;
}

/** Gives how many files are left, and those of them that were under way. */
export async function downloadAll(
  context: StepContext,
  queue: Queue,
): Promise<{ left: number } & Pick<Queue, "unfinished">> {
  const { files, force, meter, deadline = Number.POSITIVE_INFINITY, roomBytes = Number.POSITIVE_INFINITY } = queue;
  const stop = new AbortController();
  const signal = AbortSignal.any([stop.signal, ...(context.signal ? [context.signal] : [])]);
  const connections = shareConnections(queue.connections);
  const shared = { patience: context.patience, signal, raw: rawFolderOf(context), connections };
  const result = { left: files.length, unfinished: {} as Queue["unfinished"] };
  const bytesBefore = meter.tally.bytes;
  const failures: unknown[] = [];
  let slowestMs = 0;

  function atDeadline({ url, fileName }: Download, progress: FileMeter): Receipt | undefined {
    const before = queue.unfinished[fileName];
    const now = {
      hasStalled: !progress.canResume || progress.rangeBytes === 0,
      rangeBytes: (before?.rangeBytes ?? 0) + progress.rangeBytes,
    };
    const cause = whyHopeless(progress, now, before);
    if (cause)
      return {
        status: "refused",
        reason: `${url} could not be downloaded within a function's time: ${cause}. ${TRY_LATER}`,
      };
    result.unfinished[fileName] = now;
    return undefined;
  }

  async function take(file: Download): Promise<void> {
    const began = Date.now();
    const lacksTime = slowestMs > 0 && began + TIME_TO_SPARE * slowestMs > deadline;
    if (signal.aborted || lacksTime || meter.tally.bytes - bytesBefore >= roomBytes) return;
    const progress = meter.open(file.month !== undefined);
    const receipt = await receiptFor(context, file, { ...shared, meter: progress }, force).catch((error: unknown) => {
      if (error !== TIME_IS_UP) throw error;
      return atDeadline(file, progress);
    });
    if (!receipt) return;
    if (!progress.canResume && progress.done > 0) slowestMs = Math.max(slowestMs, Date.now() - began);
    await writeJson(context.lake, downloadKeys.receipt(file), receipt);
    meter.close(progress);
    result.left--;
  }

  function fail(error: unknown): void {
    failures.push(error);
    stop.abort(error);
  }

  const timer = queue.deadline && setTimeout(() => stop.abort(TIME_IS_UP), deadline - Date.now());
  await Promise.all(files.map((file) => connections.use(() => take(file).catch(fail))));
  clearTimeout(timer);
  context.signal?.throwIfAborted();
  if (failures.length > 0) throw failures[0];
  return result;
}
