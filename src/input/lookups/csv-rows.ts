import { CsvError, type Options, parse } from "csv-parse/sync";
import { type Delimited, joinOneRow } from "../text/delimited.js";
import { CR } from "../text/encoding.js";
import { endOfLine, newRecord, QUOTE } from "../text/records.js";

/**
 * Splits a lookup's text with csv-parse. Left to itself, that would let one stray quote swallow the lines after it. So
 * only its plain rows are taken from a reading of the whole, and each other row is read again alone.
 */

export interface CsvRow {
  /** Counted from 1 in the bytes. */
  line: number;
  bytes: Buffer;
  /** As Latin-1, since each value's encoding is told later. Undefined if its quotes make no sense. */
  fields: string[] | undefined;
  /** No line break follows it. */
  mayBeCut: boolean;
  /** Its quotes or its width are odd, which makes it many times slower to read. */
  isIrregular: boolean;
}

/** A field that keeps its opening quote was not understood. */
const STARTS_WITH_QUOTE = /^(\xef\xbb\xbf)?\s*"/;
const BYTE_ORDER_MARK = /^\xef\xbb\xbf/;

/** This byte is part of letters such as `à`, and csv-parse would trim it as a space. A letter above Latin-1 stands in. */
const [NO_BREAK_SPACE, STAND_IN] = ["\xa0", "\u0100"];

/** The rows that lie on one line and have no odd quote, by the offset at which the next line starts. */
function plainRows(bytes: Buffer, delimiter: string): Map<number, string[]> {
  const rows = new Map<number, string[]>();
  parse(bytes, {
    delimiter,
    encoding: "latin1",
    record_delimiter: ["\n", "\r\n"],
    relax_column_count: true,
    relax_quotes: true,
    skip_empty_lines: true,
    skip_records_with_error: true,
    on_record(fields: string[], { bytes: next }) {
      const isOdd = (field: string): boolean => field.includes("\n") || STARTS_WITH_QUOTE.test(field);
      if (!fields.some(isOdd)) rows.set(next, fields);
      return null;
    },
  });
  return rows;
}

/** The FAA's register is long and has next to no quotes. Its lines split several times faster than they parse. */
function unquotedRow(line: Buffer, delimiter: string): string[] | undefined {
  return line.includes(QUOTE) ? undefined : line.toString("latin1").split(delimiter);
}

function parseAlone(text: string, options: Options): string[] | undefined {
  try {
    const [fields = [], ...others] = parse(text.replaceAll(NO_BREAK_SPACE, STAND_IN), { ...options, trim: true });
    return others.length > 0 ? undefined : fields.map((field) => field.replaceAll(STAND_IN, NO_BREAK_SPACE));
  } catch (error) {
    if (error instanceof CsvError) return undefined;
    throw error;
  }
}

function understood(fields: string[] | undefined): string[] | undefined {
  return fields?.some((field) => STARTS_WITH_QUOTE.test(field)) ? undefined : fields;
}

/** Reads one row, with spaces around its quotes. With `mayBeUnquoted`, a quote that makes no sense is mere text. */
function oddRow(bytes: Buffer, delimiter: string, width: number, mayBeUnquoted: boolean): string[] | undefined {
  const text = bytes.toString("latin1").replace(BYTE_ORDER_MARK, "");
  const read = (options: Options): string[] | undefined => parseAlone(text, { delimiter, ...options });
  const standard = read({});
  if (standard?.length === width) return standard;
  // R escapes a quote with a backslash, as in Data Expo's list of airports.
  const escaped = text.includes('\\"') ? read({ escape: "\\" }) : undefined;
  const fields = escaped ?? standard ?? understood(read({ relax_quotes: true }));
  return mayBeUnquoted && fields?.length !== width ? read({ quote: false }) : fields;
}

/** Visits each row of `bytes` but the empty ones, and gives the number of lines. */
export function scanCsv(
  bytes: Buffer,
  format: Delimited,
  mayBeUnquoted: boolean,
  visit: (row: CsvRow) => void,
): number {
  const delimiter = String.fromCharCode(format.delimiter);
  const plain = mayBeUnquoted ? undefined : plainRows(bytes, delimiter);
  const record = newRecord(bytes);
  let line = 1;
  for (let start = 0; start < bytes.length; line++) {
    let end = endOfLine(bytes, start);
    const first = line;
    let fields = plain
      ? plain.get(Math.min(end + 1, bytes.length))
      : unquotedRow(bytes.subarray(start, end), delimiter);
    const isEmpty = end === start || (end === start + 1 && bytes[start] === CR);
    const isOdd = !fields || (fields.length !== format.width && bytes.subarray(start, end).includes(QUOTE));
    if (isOdd && !isEmpty) {
      const joined = joinOneRow(record, start, format);
      end = joined?.end ?? end;
      line += joined?.extra ?? 0;
      fields = oddRow(bytes.subarray(start, end), delimiter, format.width, mayBeUnquoted);
    }
    const isIrregular = isOdd || fields?.length !== format.width;
    if (!isEmpty)
      visit({ line: first, bytes: bytes.subarray(start, end), fields, mayBeCut: end === bytes.length, isIrregular });
    start = end + 1;
  }
  return line - 1;
}
