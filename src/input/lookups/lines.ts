import { InputError } from "../../base/errors.js";
import { thousands } from "../../base/text.js";
import type { LookupColumns } from "../detect/lookup-columns.js";
import { isFillerLine, type Structure } from "../detect/structure.js";
import { LIMITS, lineTooLong } from "../limits.js";
import { cutShort, type Reject, rejectedRow } from "../problems.js";
import { type Delimited, STRAY_QUOTE, wrongWidth } from "../text/delimited.js";
import { decodeText, isUnknownEncoding, UNKNOWN_ENCODING } from "../text/encoding.js";
import { cutRanges, type ReadRange } from "../text/ranges.js";
import { trimValue } from "../values/texts.js";
import { type CsvRow, scanCsv } from "./csv-rows.js";
import { withoutOwner } from "./register.js";

/** Reads a lookup's text as named values, and keeps no other field. */

export interface LookupLine {
  /** Counted from the first line after the header. */
  line: number;
  /** For its rejects. */
  text: string;
  values: Record<string, string>;
}

export interface LookupText {
  read: ReadRange;
  size: number;
  structure: Structure;
}

const CHUNK_BYTES = 256 * 1024;
/** Past this many rejected lines, if they are over a fifth of all so far, the rest is not worth reading. */
const HOPELESS_LINES = 10_000;

/** Data Expo lists the aircraft that it knows nothing about as a tail number alone. */
const BARE_TAIL = /^[\s"]*[a-z0-9-]+[\s",;|]*$/i;

const ABOVE_ASCII = /[\x80-\xff]/;
const bytesOf = (field: string): Buffer => Buffer.from(field, "latin1");
const valueIn = (field = ""): string => trimValue(ABOVE_ASCII.test(field) ? decodeText(bytesOf(field)) : field);
const isGarbled = (field = ""): boolean => ABOVE_ASCII.test(field) && isUnknownEncoding(bytesOf(field));

function tooIrregular(line: number): InputError {
  return new InputError(
    `it is a lookup past the limit of ${thousands(LIMITS.irregularLookupLines)} lines with odd quotes or too few or many fields. Save it again as standard CSV.`,
    line,
  );
}

export async function readLines(
  { read, size, structure }: LookupText,
  { indexes, isRegister, namesOwners }: LookupColumns,
): Promise<{ lines: LookupLine[]; rejects: Reject[] }> {
  const format = structure.format as Delimited;
  const columns = Object.entries(indexes);
  const lines: LookupLine[] = [];
  const rejects: Reject[] = [];
  const inFile = (line: number): number => structure.preamble.length + line;
  let linesBefore = 0;
  let irregular = 0;

  function faultOf({ fields, mayBeCut }: CsvRow, text: string, line: number): string | undefined {
    if (fields?.length === format.width) {
      return columns.some(([, index]) => isGarbled(fields[index])) ? `it ${UNKNOWN_ENCODING}` : undefined;
    }
    if (fields && indexes.tail_num === 0 && !namesOwners && BARE_TAIL.test(text)) return undefined;
    if (mayBeCut && (fields?.length ?? 0) < format.width) throw cutShort(inFile(line));
    return fields ? wrongWidth(format, fields.length) : STRAY_QUOTE;
  }

  function visit(row: CsvRow): void {
    const { fields = [] } = row;
    const line = linesBefore + row.line;
    if (row.bytes.length > LIMITS.lineBytes) throw lineTooLong(inFile(line));
    // A register that another tool has saved may have quotes on every line.
    if (row.isIrregular && !isRegister && ++irregular > LIMITS.irregularLookupLines) throw tooIrregular(inFile(line));
    const whole = decodeText(row.bytes).replace(/\r$/, "");
    if (isFillerLine(whole, fields.length, (index) => valueIn(fields[index]), structure)) return;
    const text = namesOwners ? withoutOwner(valueIn(fields[indexes.tail_num ?? 0])) : whole;
    const fault = faultOf(row, whole, line);
    if (fault) rejects.push(rejectedRow(line, text, fault));
    else
      lines.push({ line, text, values: Object.fromEntries(columns.map(([name, at]) => [name, valueIn(fields[at])])) });
  }

  for (const range of await cutRanges(read, { start: structure.bodyStart, end: size }, CHUNK_BYTES, format)) {
    linesBefore += scanCsv(await read(range), format, isRegister, visit);
    if (linesBefore > LIMITS.lookupLines) {
      throw new InputError(
        `it is a lookup past the limit of ${thousands(LIMITS.lookupLines)} lines. Keep only the rows that your flights need.`,
      );
    }
    if (rejects.length > HOPELESS_LINES && rejects.length * 4 > lines.length) break;
  }
  return { lines, rejects };
}
