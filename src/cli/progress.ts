import { type DownloadProgress, describeProgress } from "../bts/meter.js";
import type { StackProgress as Progress } from "../remote/run.js";

const LABELS: Record<Progress["phase"], string> = {
  upload: "Uploading inputs",
  plan: "Listing inputs",
  download: "Downloading",
  map: "Reading inputs",
  reduce: "Merging months",
  commit: "Committing",
  reconcile: "Comparing with BTS's totals",
  publish: "Publishing",
};

const BAR_WIDTH = 24;
const SHORT_PHASE = 20;
const CLEAR_LINE = "\r\x1b[K";
/** A download can take hours, so a log gets a line this often, whatever has arrived. */
const DOWNLOAD_LINE_MS = 30_000;

const isDownload = (progress: Progress): progress is Progress & DownloadProgress => progress.files !== undefined;
const isCounted = ({ phase }: Progress): boolean => phase === "upload" || phase === "map" || phase === "reduce";

function barOf({ done, total }: Progress, width: number): string {
  return "█".repeat(Math.round((width * done) / Math.max(1, total))).padEnd(width, "░");
}

function terminalLine(progress: Progress): string {
  const { phase, done, total } = progress;
  // A shorter bar leaves room for the figures in 80 columns.
  if (isDownload(progress)) return `${LABELS[phase]} ${barOf(progress, 8)} ${describeProgress(progress)}`;
  return LABELS[phase] + (isCounted(progress) ? ` ${barOf(progress, BAR_WIDTH)} ${done}/${total}` : "…");
}

/** A line for a log, which is printed when `stage` changes. */
function logLine(progress: Progress): { stage: string; text?: string } {
  const { phase, done, total } = progress;
  const tenth = Math.floor((10 * done) / total);
  if (isDownload(progress) && done > 0)
    return { stage: `${phase} ${tenth}`, text: `${LABELS[phase]}: ${describeProgress(progress)}` };
  // A short phase has a line only at its start and its end.
  const stage = `${phase} ${total < SHORT_PHASE ? done === total : tenth}`;
  return { stage, ...(isCounted(progress) && total > 0 && { text: `${LABELS[phase]}: ${done} of ${total}` }) };
}

/** A bar on a terminal. Elsewhere, a line for each tenth of the long phases. */
export function progressDisplay(stream: NodeJS.WriteStream = process.stderr): {
  show(progress: Progress): void;
  clear(): void;
} {
  let shown = { stage: "", at: 0 };
  return {
    show(progress) {
      if (stream.isTTY) {
        // A line that wraps could not be cleared.
        stream.write(CLEAR_LINE + terminalLine(progress).slice(0, (stream.columns || 81) - 1));
        return;
      }
      const { stage, text } = logLine(progress);
      const isOverdue = isDownload(progress) && Date.now() - shown.at >= DOWNLOAD_LINE_MS;
      if (stage === shown.stage && !isOverdue) return;
      if (text) stream.write(`${text}\n`);
      shown = { stage, at: Date.now() };
    },
    clear() {
      if (stream.isTTY) stream.write(CLEAR_LINE);
    },
  };
}
