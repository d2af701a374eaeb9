import { type DownloadProgress, describeProgress } from "../src/bts/meter.js";
import type { RunMessage } from "../src/pipeline/messages.js";
import { downloadKeys } from "../src/pipeline/sources/downloads.js";
import { download } from "../src/pipeline/steps/download.js";
import { writeJson } from "../src/storage/json.js";
import { type FunctionContext, logger } from "./handler.js";

/** The download step within one function's time. The state machine calls it until no file is left. */

/** The rest, about a minute, is for storing the bytes that are held and for checking the files that have just arrived. */
const SHARE_OF_TIME = 0.93;
const PROGRESS_MS = { first: 2000, later: 15_000 };

export async function downloadInTime(context: FunctionContext, message: RunMessage): Promise<{ left: number }> {
  let nextReport = Date.now() + PROGRESS_MS.first;
  let writing = Promise.resolve();

  function onProgress(progress: DownloadProgress): void {
    if (Date.now() < nextReport && progress.files.done < progress.files.total) return;
    nextReport = Date.now() + PROGRESS_MS.later;
    logger.info(`Downloading: ${describeProgress(progress)}`, { ...progress });
    // Progress is not worth failing for.
    writing = writing
      .then(() => writeJson(context.lake, downloadKeys.progress(message.runId), progress))
      .catch(() => {});
  }

  const deadline = Date.now() + SHARE_OF_TIME * (context.stopsAt - Date.now());
  return download(context, message, { deadline, onProgress }).finally(() => writing);
}
