import { type DownloadProgress, describeProgress } from "../src/bts/meter.js";
import type { RunMessage } from "../src/pipeline/messages.js";
import { downloadKeys, PROGRESS_WRITTEN_MS } from "../src/pipeline/sources/downloads.js";
import { download } from "../src/pipeline/steps/download.js";
import { writeJson } from "../src/storage/json.js";
import { type FunctionContext, logger } from "./handler.js";

/** The download step within one function's time. The state machine calls it until no file is left. */

/** The rest, about a minute, is for storing the bytes that are held and for checking the files that have just arrived. */
const SHARE_OF_TIME = 0.93;
/** What is stored in S3 stays in /tmp until the call ends, and the whole history would not fit in its 10 GiB. */
const ROOM_BYTES = 5e9;
const FIRST_PROGRESS_MS = 2000;

export async function downloadInTime(context: FunctionContext, message: RunMessage): Promise<{ left: number }> {
  let nextReport = Date.now() + FIRST_PROGRESS_MS;
  let writing = Promise.resolve();

  function onProgress(progress: DownloadProgress): void {
    if (Date.now() < nextReport && progress.files.done < progress.files.total) return;
    nextReport = Date.now() + PROGRESS_WRITTEN_MS;
    logger.info(`Downloading: ${describeProgress(progress)}`, { ...progress });
    // Progress is not worth failing for.
    writing = writing
      .then(() => writeJson(context.lake, downloadKeys.progress(message.runId), progress))
      .catch(() => {});
  }

  const deadline = Date.now() + SHARE_OF_TIME * (context.stopsAt - Date.now());
  return download(context, message, { deadline, roomBytes: ROOM_BYTES, onProgress }).finally(() => writing);
}
