import { type DownloadProgress, newMeter, type Tally } from "../../bts/meter.js";
import { readJson, requireJson, writeJson } from "../../storage/json.js";
import type { RunMessage, StepContext } from "../messages.js";
import { downloadAll, type Queue } from "../sources/download-queue.js";
import { type DownloadOrder, downloadKeys } from "../sources/downloads.js";

export interface DownloadOptions {
  /** When to stop and leave the rest to another call, in milliseconds since the epoch. */
  deadline?: number | undefined;
  /** After this many bytes, too, the rest is left to another call. */
  roomBytes?: number | undefined;
  onProgress?: ((progress: DownloadProgress) => void) | undefined;
}

interface Handover {
  tally: Tally;
  unfinished: Queue["unfinished"];
}

const PROGRESS_MS = 250;

/** Brings the run's files from BTS into the raw folder. It is called again until no file is left. */
export async function download(
  context: StepContext,
  { runId }: RunMessage,
  { deadline, roomBytes, onProgress }: DownloadOptions = {},
): Promise<{ left: number }> {
  const { lake } = context;
  const order = await requireJson<DownloadOrder>(lake, downloadKeys.order(runId));
  const receipts = new Set((await lake.list(downloadKeys.receipts(runId))).map(({ key }) => key));
  const files = order.files.filter((file) => !receipts.has(downloadKeys.receipt(file)));
  const earlier = await readJson<Handover>(lake, downloadKeys.handover(runId));
  const meter = newMeter(order.files.length, { ...earlier?.tally, files: order.files.length - files.length });
  const report = (): void => onProgress?.(meter.read());
  const ticker = setInterval(report, PROGRESS_MS);
  try {
    report();
    const queue = { ...order, files, meter, deadline, roomBytes, unfinished: earlier?.unfinished ?? {} };
    const { left, unfinished } = await downloadAll(context, queue);
    if (left > 0)
      await writeJson(lake, downloadKeys.handover(runId), { tally: meter.tally, unfinished } satisfies Handover);
    report();
    return { left };
  } finally {
    clearInterval(ticker);
  }
}
