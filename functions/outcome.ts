import type { Month } from "../src/base/months.js";
import { plural, someOf } from "../src/base/text.js";
import type { RowCounts, RunSummary } from "../src/lake/journal/entries.js";

/** An execution's output: a run's summary, cut to a size that always fits a payload. */
export interface Outcome {
  runId: string;
  committed: boolean;
  /** Those whose flights it changed. */
  months: Month[];
  rows: RowCounts;
  refused: number;
  /** Names the refused inputs. It becomes the cause of the execution's failure. */
  cause: string;
  /** Where the whole summary is. */
  summaryUrl: string;
}

/** Step Functions allows a cause 32,768 characters. */
const MOST_NAMED = 15;
const MOST_CHARACTERS_EACH = 2000;

export function outcomeOf({ runId, committed, months, rows, inputs }: RunSummary, summaryUrl: string): Outcome {
  const refused = inputs
    .filter(({ status }) => status === "refused")
    .map(({ input, reason }) => `${input} (${reason})`.slice(0, MOST_CHARACTERS_EACH));
  const cause =
    refused.length > 0
      ? `Refused ${plural(refused.length, "input")}: ${someOf(refused, MOST_NAMED)}. See ${summaryUrl}.`
      : "";
  return { runId, committed, months, rows, refused: refused.length, cause, summaryUrl };
}
