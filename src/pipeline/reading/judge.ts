import { sum } from "../../base/collections.js";
import { plural } from "../../base/text.js";
import {
  addEvidence,
  type Conventions,
  type Evidence,
  settleConventions,
  wasMisread,
} from "../../input/detect/conventions.js";
import { assertMarkIsKnown } from "../../input/detect/decimal-mark.js";
import { MOST_FAULTY } from "../../input/limits.js";
import { addToTallies, NO_ROWS, ROWS, type Tallies } from "../../input/problems.js";
import type { DateOrder } from "../../input/values/dates.js";
import type { RejectsFile } from "../../lake/journal/state.js";
import { isDetail } from "../../lake/schema/columns.js";
import { verdictOf } from "../verdict.js";
import type { FileDescription, RangeResult, StagedFile, Verdict } from "../work.js";

/** Puts the ranges of one file together and judges it whole, as no single range can. */

/** What a whole file gave. Its line numbers are the file's own. */
export interface FileContent extends FileDescription {
  rows: number;
  staged: StagedFile[];
  tallies: Tallies;
  rejects: RejectsFile[];
  warnings: string[];
}

/** With no field set, the mapper skipped the file. */
export interface Judgement {
  verdict?: Verdict | undefined;
  content?: FileContent;
  /** What the whole file calls for, if it holds flights. */
  settled?: Conventions;
  /** The positions of the ranges that must be read again under `settled`, before the file can be judged. */
  misread?: number[];
}

export function judge(ranges: readonly RangeResult[], givenOrder: DateOrder | undefined): Judgement {
  const { description, headerLines = 0 } = ranges[0] ?? {};
  const verdict = ranges.find((range) => range.verdict)?.verdict;
  if (verdict || !description) return { verdict };
  const batches = ranges.flatMap((range) => range.batches ?? []);
  const content: FileContent = {
    ...description,
    rows: sum(batches, ({ rows }) => rows),
    staged: batches.flatMap(({ staged }) => staged),
    tallies: {},
    rejects: [],
    warnings: ranges.flatMap(({ warnings }) => warnings ?? []),
  };
  let evidence: Evidence | undefined;
  let lineOffset = headerLines;
  for (const batch of batches) {
    if (batch.verdict)
      return { verdict: { ...batch.verdict, line: batch.verdict.line && lineOffset + batch.verdict.line } };
    for (const [key, tally] of Object.entries(batch.tallies))
      addToTallies(content.tallies, key, { ...tally, line: lineOffset + tally.line });
    if (batch.rejectsKey) content.rejects.push({ key: batch.rejectsKey, lineOffset });
    if (batch.evidence) evidence = addEvidence(evidence, batch.evidence, lineOffset);
    lineOffset += batch.lines;
  }
  if (!evidence) return { content, verdict: tooFaulty(content) };
  try {
    const settled = settleConventions(evidence, givenOrder);
    const misread = ranges.flatMap((range, position) => (isMisread(range, settled) ? [position] : []));
    if (misread.length > 0) return { settled, misread };
    // This waits for the rereading, since the number that shows the decimal mark may be in a row that was rejected
    // under the wrong date order.
    assertMarkIsKnown(evidence.marks);
    const contradicted = evidence.dates.contradicted[settled.dateOrder];
    if (contradicted > 0) {
      content.warnings.push(
        `in ${plural(contradicted, "row")} the year, quarter, month or day column disagrees with the date. The date was used.`,
      );
    }
    return { settled, content, verdict: tooFaulty(content) };
  } catch (error) {
    return { verdict: verdictOf(error) };
  }
}

function isMisread({ description, batches = [] }: RangeResult, settled: Conventions): boolean {
  const conventions = description?.conventions;
  return batches.some(({ evidence }) => evidence && conventions && wasMisread(evidence, conventions, settled));
}

function tooFaulty({ table, rows, tallies }: FileContent): Verdict | undefined {
  const read = rows + (tallies[ROWS]?.count ?? 0);
  if (read === 0) return { status: "refused", reason: NO_ROWS };
  for (const [key, { count, line, reason }] of Object.entries(tallies)) {
    // Nothing depends on a detail, or on a lookup's numbers, so their bad values are set aside however many they are.
    if (table === "flights" ? isDetail(key) : key !== ROWS) continue;
    if (rows > 0 && (count <= MOST_FAULTY.rows || count <= read * MOST_FAULTY.share)) continue;
    const fault = key === ROWS ? "cannot be loaded" : `have a bad ${key}`;
    const share = rows > 0 ? `, more than the ${MOST_FAULTY.share * 100}% allowed` : "";
    return {
      status: "refused",
      line,
      reason: `${reason}; ${count} of ${plural(read, "row")} ${fault}${share}. Correct the file and load it again.`,
    };
  }
  return undefined;
}
