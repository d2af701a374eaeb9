import { InputError } from "../base/errors.js";

/** Content that is no kind of data we know. Among a folder's files that may be just a document. */
export class UnrecognisedError extends InputError {
  override name = "UnrecognisedError";
}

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

export interface Tally {
  count: number;
  line: number;
  reason: string;
}

/** How many rejects there are, and the first one, for whole rows (`ROWS`) and for each column. */
export type Tallies = Record<string, Tally>;

export const ROWS = "";

export function addToTallies(tallies: Tallies, key: string, { count, line, reason }: Tally): void {
  tallies[key] ??= { count: 0, line, reason };
  tallies[key].count += count;
}

export interface Bad {
  /** Completes the sentence "<column> <value> ...". */
  problem: string;
}
