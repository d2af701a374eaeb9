import { InputError } from "../../base/errors.js";
import { thousands } from "../../base/text.js";
import { isDetail } from "../../lake/schema/columns.js";
import { LIMITS, MOST_FAULTY } from "../limits.js";
import { addToTallies, type Reject, ROWS, type Tallies } from "../problems.js";
import type { Batch } from "./batch.js";
import type { Tidier } from "./tidy.js";

/** Refuses a file while it is being tidied, to spare the time and the disk that the rest of it would take. */

/** Fewer rejects than this cost little, and the file's refusal can then count them all. */
const MANY_REJECTS = 50_000;

/** No row that loads is shorter than a date of five digits and two airports, besides its delimiters. */
const LEAST_VALUE_BYTES = 7;

/** Gives a function to call with each piece's rejects. It throws once the file cannot load. */
export function watchForHopeless(batch: Batch, tidier: Tidier): (rejects: readonly Reject[]) => void {
  const { textBytes, layout, conventions } = batch;
  const mostRows = textBytes / (layout.names.length + LEAST_VALUE_BYTES);
  const tallies: Tallies = {};
  const bytesOf: Record<string, number> = {};
  let allBytes = 0;
  let longBytes = 0;

  /** The share of the file's rows that these rejects are sure to pass, if that gets it refused. */
  function fatalShare(count: number, bytes: number): string | undefined {
    if (count < MANY_REJECTS) return undefined;
    if (bytes >= textBytes / 5) return "a fifth";
    return count > (count + mostRows) * MOST_FAULTY.share ? `${MOST_FAULTY.share * 100}%` : undefined;
  }

  return (rejects) => {
    for (const { column, line, reason, text } of rejects) {
      const key = column ?? ROWS;
      addToTallies(tallies, key, { count: 1, line, reason });
      bytesOf[key] = (bytesOf[key] ?? 0) + text.length + 1;
      allBytes += text.length + 1;
      if (text.length > LIMITS.longRowBytes) longBytes += text.length;
    }
    const { rows, fillers, dates, marks } = tidier.totals();
    if (fillers > Math.max(LIMITS.emptyLines, 10 * rows)) {
      throw new InputError(
        `it has more than the limit of ${thousands(LIMITS.emptyLines)} empty lines. Remove them and load it again.`,
      );
    }
    // Each bad value is kept with its whole row, so rejects can outgrow their file.
    const [first] = rejects;
    const mostBytes = Math.max(
      LIMITS.freeRejectBytes,
      longBytes > LIMITS.freeRejectBytes ? 0 : LIMITS.rejectRatio * textBytes,
    );
    if (first && allBytes > mostBytes) {
      throw new InputError(
        `its rejects would be more than the limit of ${thousands(mostBytes)} bytes. One of them: ${first.reason}. Correct the file and load it again.`,
        first.line,
      );
    }
    // Rejects that come from a wrong date order or decimal mark load when the batch is read again.
    const misdated = dates.against[conventions.dateOrder];
    for (const [key, { count, line, reason }] of Object.entries(tallies)) {
      const share = fatalShare(count - misdated, misdated > 0 ? 0 : (bytesOf[key] ?? 0));
      if (!share || isDetail(key) || marks.matters) continue;
      throw new InputError(
        `over ${share} of its rows have a fault like this one: ${reason}. Correct the file and load it again.`,
        line,
      );
    }
  };
}
