import type { StackProgress as Progress } from "../remote/run.js";

const LABELS: Record<Progress["phase"], string> = {
  upload: "Uploading inputs",
  plan: "Listing inputs",
  map: "Reading inputs",
  reduce: "Merging months",
  commit: "Committing",
  publish: "Publishing",
};

const BAR_WIDTH = 24;
const SHORT_PHASE = 20;
const CLEAR_LINE = "\r\x1b[K";

/** A bar on a terminal. Elsewhere, a line for each tenth of the long phases. */
export function progressDisplay(stream: NodeJS.WriteStream = process.stderr): {
  show(progress: Progress): void;
  clear(): void;
} {
  let shown = "";
  return {
    show({ phase, done, total }) {
      const counted = phase === "upload" || phase === "map" || phase === "reduce";
      if (stream.isTTY) {
        const bar = "█".repeat(Math.round((BAR_WIDTH * done) / Math.max(1, total))).padEnd(BAR_WIDTH, "░");
        stream.write(`${CLEAR_LINE}${LABELS[phase]}${counted ? ` ${bar} ${done}/${total}` : "…"}`);
        return;
      }
      // A line is printed when this changes: at each tenth, or for a short phase at its start and end.
      const step = `${phase} ${total < SHORT_PHASE ? done === total : Math.floor((10 * done) / total)}`;
      if (counted && total > 0 && step !== shown) stream.write(`${LABELS[phase]}: ${done} of ${total}\n`);
      shown = step;
    },
    clear() {
      if (stream.isTTY) stream.write(CLEAR_LINE);
    },
  };
}
