import { InputError } from "../base/errors.js";

/** What can be wrong with an input: errors that refuse a file, and rejects that set aside a row or a value. */

/** A file that holds no kind of data we know. In a folder or an archive, it may be just a document. */
export class UnrecognisedError extends InputError {
  override name = "UnrecognisedError";
}

/** A file that we know and have no use for. It is ignored wherever it is found. */
export class IgnoredError extends InputError {
  override name = "IgnoredError";
}

/** Why a file with no rows is refused. A job's part is ignored for these, since jobs often write empty ones. */
export const EMPTY = "it is empty. Check how it was saved or copied.";
export const NO_ROWS = "it has a header and no rows. Check the filters that it was saved with.";

export function corrupt(container: string, cause: string): InputError {
  return new InputError(`the ${container} is cut short or corrupt (${cause}). Download or copy it again.`);
}

export function cutShort(line: number): InputError {
  return new InputError("the file is cut short: it ends in the middle of a record. Download or copy it again.", line);
}

/** A row that was rejected, or a value that became null. */
export interface Reject {
  line: number;
  /** Null when the whole row was rejected. */
  column: string | null;
  value: string | null;
  reason: string;
  text: string;
}

export function rejectedRow(line: number, text: string, reason: string): Reject {
  return { line, column: null, value: null, reason, text };
}

/** A value to show in a message. */
export interface Example {
  line: number;
  text: string;
}

/** The first of two examples, where the lines of `next` count from `lineOffset`. */
export function earlier(
  first: Example | undefined,
  next: Example | undefined,
  lineOffset: number,
): Example | undefined {
  return first ?? (next && { ...next, line: lineOffset + next.line });
}

/** A number of rejects, with the line and the reason of the first. */
export interface Tally {
  count: number;
  line: number;
  reason: string;
}

/** A tally for each column that had bad values, and one for rejected rows. */
export type Tallies = Record<string, Tally>;

/** The key of the rejected rows in `Tallies`. No column has this name. */
export const ROWS = "";

export function addToTallies(tallies: Tallies, key: string, { count, line, reason }: Tally): void {
  tallies[key] ??= { count: 0, line, reason };
  tallies[key].count += count;
}

/** What parsing gives in place of a value that it cannot take. */
export interface BadValue {
  /** Completes the sentence "<column> <value> ...". */
  problem: string;
}
