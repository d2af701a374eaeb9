import { InputError } from "../../base/errors.js";
import { thousands } from "../../base/text.js";
import { LIMITS } from "../limits.js";
import { cutShort, UnrecognisedError } from "../problems.js";
import { LF } from "../text/encoding.js";
import { QUOTE } from "../text/records.js";

/** Splits a stream of JSON into its records, holding no more than one chunk and one record at a time. */

export interface JsonRecord {
  /** Where it starts. */
  line: number;
  bytes: Buffer;
  /** Set for the last line of JSON Lines, if no line break follows it. */
  mayBeCut?: boolean;
}

/** Takes the next chunk, or undefined at the end, and gives the records that it completes. */
export type Splitter = (chunk: Buffer | undefined) => JsonRecord[];

const [OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY, COMMA, BACKSLASH, SPACE] = Buffer.from("{}[],\\ ");

export const ONE_OBJECT_A_ROW =
  'Save it as an array with one object for each row, or as JSON Lines: `jq .data` takes the array out of an object, and pandas needs orient="records".';

/** A first record of this size is no row at all, but a whole document. */
function tooLong(line: number, isFirst: boolean): InputError {
  const message = `a JSON record is longer than the limit of ${thousands(LIMITS.lineBytes)} bytes. ${ONE_OBJECT_A_ROW}`;
  return isFirst ? new UnrecognisedError(message, line) : new InputError(message, line);
}

/** For JSON Lines, where a broken line spoils only itself. */
export function lineSplitter(): Splitter {
  let rest: Buffer = Buffer.alloc(0);
  let line = 1;
  return (chunk) => {
    if (!chunk) return rest.length > 0 ? [{ line, bytes: rest, mayBeCut: true }] : [];
    const bytes = Buffer.concat([rest, chunk]);
    const records: JsonRecord[] = [];
    let start = 0;
    for (let end = 0; end < bytes.length; end++) {
      if (bytes[end] !== LF) continue;
      if (end - start > LIMITS.lineBytes) throw tooLong(line, false);
      if (end > start) records.push({ line, bytes: bytes.subarray(start, end) });
      start = end + 1;
      line++;
    }
    rest = bytes.subarray(start);
    if (rest.length > LIMITS.lineBytes) throw tooLong(line, false);
    return records;
  };
}

/** For arrays of objects, and for objects that follow each other over any number of lines. */
export function objectSplitter(): Splitter {
  /** The start of a record that the last chunk left open. */
  let open: Buffer = Buffer.alloc(0);
  const state = { line: 1, recordLine: 1, depth: 0, inString: false, isEscaped: false, inArray: false, records: 0 };

  function betweenRecords(byte: number): void {
    if (byte === (state.inArray ? CLOSE_ARRAY : OPEN_ARRAY)) state.inArray = !state.inArray;
    else if (byte > (SPACE as number) && byte !== COMMA) {
      const message = `its JSON has something other than an object where a row belongs. ${ONE_OBJECT_A_ROW}`;
      throw state.records === 0 ? new UnrecognisedError(message, state.line) : new InputError(message, state.line);
    }
  }

  function split(bytes: Buffer): JsonRecord[] {
    const records: JsonRecord[] = [];
    let { depth, inString, isEscaped } = state;
    let start = 0;
    for (let at = open.length; at < bytes.length; at++) {
      const byte = bytes[at] as number;
      if (byte === LF) state.line++;
      if (isEscaped) isEscaped = false;
      else if (inString) {
        isEscaped = byte === BACKSLASH;
        inString = byte !== QUOTE;
      } else if (byte === OPEN_OBJECT) {
        if (depth++ > 0) continue;
        start = at;
        state.recordLine = state.line;
      } else if (depth === 0) betweenRecords(byte);
      else if (byte === QUOTE) inString = true;
      else if (byte === CLOSE_OBJECT && --depth === 0) {
        if (at - start > LIMITS.lineBytes) throw tooLong(state.recordLine, state.records === 0);
        records.push({ line: state.recordLine, bytes: bytes.subarray(start, at + 1) });
        state.records++;
      }
    }
    Object.assign(state, { depth, inString, isEscaped });
    open = bytes.subarray(depth > 0 ? start : bytes.length);
    if (open.length > LIMITS.lineBytes) throw tooLong(state.recordLine, state.records === 0);
    return records;
  }

  return (chunk) => {
    if (chunk) return split(Buffer.concat([open, chunk]));
    if (state.depth > 0 || state.inArray) throw cutShort(state.line);
    return [];
  };
}
