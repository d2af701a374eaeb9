import { InputError } from "../../base/errors.js";
import { quote } from "../../base/text.js";
import { type FlightColumn, kindOf } from "../../lake/schema/columns.js";
import { type Example, earlier } from "../problems.js";
import { type DecimalMark, marksOf, parseNumber } from "../values/numbers.js";

/** Settles whether a file writes decimals with a dot or a comma. Only a spelling such as `1.037` depends on it. */

/** Evidence on the mark, which adds up over the batches of a file. */
export interface MarkVotes {
  /** Whether some number, such as `14.00` or `14,0`, can only be read with this mark. */
  shown: Record<DecimalMark, boolean>;
  /** How many numbers are whole only with this mark: `1.037` miles suggests that the dot groups thousands. */
  suggested: Record<DecimalMark, number>;
  /** Whether some number has another value under each mark. */
  matters: boolean;
  /** The first such number that is whole either way, as `1.000` is. A wrong mark would misread it unnoticed. */
  doubtful?: Example | undefined;
  /** Such a file is taken to use the dot when no number tells. */
  commaDelimited: boolean;
}

export function noMarkVotes(commaDelimited: boolean): MarkVotes {
  return {
    shown: { ".": false, ",": false },
    suggested: { ".": 0, ",": 0 },
    matters: false,
    commaDelimited,
  };
}

/** What one number says about the mark. Each field feeds the like-named one of `MarkVotes`. */
export interface MarkSign {
  shows?: DecimalMark | undefined;
  suggests?: DecimalMark | undefined;
  matters?: boolean;
  isDoubtful?: boolean;
}

export function markSignOf(text: string, column: FlightColumn): MarkSign | undefined {
  if (!/[.,]\d/.test(text)) return undefined;
  const marks = marksOf(text);
  const whole = marks.filter((mark) => Number.isInteger(parseNumber(text, mark)));
  if (marks.length < 2) return { shows: whole[0] };
  if (whole.length === 2) return { matters: true, isDoubtful: true };
  // `1.037` suggests a thousands separator only in a column whose values are often that high.
  const reachesThousands = kindOf(column) === "id" || kindOf(column) === "clock" || column === "distance";
  return { matters: true, suggests: reachesThousands ? whole[0] : undefined };
}

export function voteOnMark(votes: MarkVotes, sign: MarkSign, example: Example): void {
  if (sign.shows) votes.shown[sign.shows] = true;
  if (sign.suggests) votes.suggested[sign.suggests]++;
  if (sign.matters) votes.matters = true;
  if (sign.isDoubtful) votes.doubtful ??= example;
}

export function addMarkVotes(a: MarkVotes, b: MarkVotes, lineOffset: number): MarkVotes {
  return {
    ...a,
    shown: { ".": a.shown["."] || b.shown["."], ",": a.shown[","] || b.shown[","] },
    suggested: { ".": a.suggested["."] + b.suggested["."], ",": a.suggested[","] + b.suggested[","] },
    matters: a.matters || b.matters,
    doubtful: earlier(a.doubtful, b.doubtful, lineOffset),
  };
}

export function likeliestMark({ shown, suggested }: MarkVotes): DecimalMark {
  if (shown["."] !== shown[","]) return shown["."] ? "." : ",";
  return suggested[","] > suggested["."] ? "," : ".";
}

/** Throws if a number of a whole file needs the mark and the file does not tell it. */
export function assertMarkIsKnown({ shown, suggested, doubtful, commaDelimited }: MarkVotes): void {
  // Numbers that show the mark outweigh those that only suggest it.
  const signs = shown["."] || shown[","] ? [shown["."], shown[","]] : [suggested["."] > 0, suggested[","] > 0];
  const marksSeen = signs.filter(Boolean).length;
  if (!doubtful || marksSeen === 1 || (marksSeen === 0 && commaDelimited)) return;
  throw new InputError(
    `the number ${quote(doubtful.text)} may have three decimals or a thousands separator, and ` +
      `${marksSeen === 0 ? "no other number tells which" : "the other numbers are written both ways"}. ` +
      "Save the file without thousands separators.",
    doubtful.line,
  );
}
