import { InputError } from "../../base/errors.js";
import type { ByteRange } from "../../storage/storage.js";
import { LIMITS } from "../limits.js";
import { UnrecognisedError } from "../problems.js";
import { type Delimited, joinLines, scanDelimited, splitFields } from "../text/delimited.js";
import { decodeText } from "../text/encoding.js";
import { fieldText, fieldTexts, newRecord } from "../text/records.js";
import { isoDate, yearNumber } from "../values/dates.js";
import { parseNumber } from "../values/numbers.js";
import { HEADERLESS } from "./aliases.js";
import { flightColumnNamed, missingColumns } from "./flight-columns.js";
import { matchLookupColumns } from "./lookup-columns.js";
import { recogniseKeyValue } from "./recognise-keyvalue.js";
import { commonest, linesOf, preambleOf, type Structure } from "./structure.js";

/** Tells from a text's first and last lines how it is structured. A file's name plays no part. */

const DELIMITERS = [...",;\t|"].map((delimiter) => delimiter.charCodeAt(0));

/** A first line such as `sep=;`, with which Excel names the delimiter. */
const DECLARED_DELIMITER = /^\W*sep=(.)/i;
/** Three letters or digits, but not digits alone. */
const AIRPORT_CODE = /^(?!\d+$)[a-z0-9]{3}$/i;

/** Each of the first lines, split by each delimiter that gives it two fields or more. */
function* splitLines(head: Buffer): Iterable<ByteRange & { delimiter: number; fields: string[] }> {
  const record = newRecord(head);
  const declared = DECLARED_DELIMITER.exec(head.toString("utf8", 0, 16))?.[1]?.charCodeAt(0);
  for (const [index, { start, end }] of linesOf(head, LIMITS.linesAboveHeader).entries()) {
    for (const delimiter of declared ? [declared, ...DELIMITERS] : DELIMITERS) {
      const split = splitFields(record, start, end, delimiter);
      const joined =
        split === "open quote" ? joinLines(record, start, { kind: "delimited", delimiter, width: 0 }) : undefined;
      if ((split !== "whole" && !joined) || record.count < 2) continue;
      if (record.count > LIMITS.columns) {
        throw new InputError(
          `it has more than the limit of ${LIMITS.columns} columns. Remove those you do not need.`,
          index + 1,
        );
      }
      yield { start, end: joined?.end ?? end, delimiter, fields: fieldTexts(record) };
    }
  }
}

/**
 * How many fields the records have, which need not be as many as the header has: BTS ends every line with a delimiter,
 * and tools that pass its files on may drop it from the header or from the records.
 */
function bodyWidth(body: Buffer, delimiter: number, names: readonly string[]): number {
  const named = names.findLastIndex(Boolean) + 1;
  const widths: number[] = [];
  const start = body.subarray(0, linesOf(body, 200).at(-1)?.end);
  scanDelimited(start, { kind: "delimited", delimiter, width: names.length }, (record) => {
    const lacksOnlyUnnamed = record.count >= named && record.count <= names.length;
    const hasEmptyExtra = record.count === names.length + 1 && !fieldText(record, names.length);
    if (lacksOnlyUnnamed || hasEmptyExtra) widths.push(record.count);
    else if (record.count > 1) widths.push(names.length);
  });
  const usual = commonest(widths) ?? names.length;
  const isMajority = widths.filter((width) => width === usual).length * 2 > widths.length;
  return isMajority ? usual : names.length;
}

/** Whether a row has a date and two airports where a layout has them. */
function fitsLayout(fields: readonly string[], names: readonly string[]): boolean {
  // One more field is allowed if it is empty.
  if (fields.length < names.length || fields.length > names.length + 1 || fields[names.length]) return false;
  const value = (column: string): string => fields[names.findIndex((name) => flightColumnNamed(name) === column)] ?? "";
  const [month = 0, day = 0] = ["month", "day_of_month"].map((column) => parseNumber(value(column), "."));
  return (
    isoDate(yearNumber(value("year")), month, day) !== undefined &&
    ["origin", "dest"].every((end) => AIRPORT_CODE.test(value(end)))
  );
}

function delimitedStructure(head: Buffer, bodyStart: number, delimiter: number, names: string[]): Structure {
  const format: Delimited = {
    kind: "delimited",
    delimiter,
    width: bodyWidth(head.subarray(bodyStart), delimiter, names),
  };
  return { format, names, bodyStart, preamble: preambleOf(head, bodyStart) };
}

/** Where a text with no header starts its records. Lines above with up to three values are a title. */
function headerlessStart(head: Buffer, delimiter: number): number | undefined {
  const isRecord = ({ start, end }: ByteRange): boolean => {
    const fields = head.toString("latin1", start, end).split(String.fromCharCode(delimiter));
    return fields.filter((text) => text.trim()).length > 3;
  };
  return linesOf(head, LIMITS.linesAboveHeader).find(isRecord)?.start;
}

/**
 * `head` and `tail` are whole lines from the two ends of the text. The first line that is a header of flights, a header
 * of a lookup or a record of a known layout decides. Failing that, the text may be key/value.
 */
export function recognise(head: Buffer, tail: Buffer): Structure {
  // The line that names the most flight columns, if no line names enough. Its file is refused later for what it lacks.
  let nearest: { known: number; structure: () => Structure } | undefined;
  for (const { start, end, delimiter, fields } of splitLines(head)) {
    const asHeader = (): Structure => delimitedStructure(head, Math.min(end + 1, head.length), delimiter, fields);
    if (missingColumns(fields).length === 0) return asHeader();
    const lookup = matchLookupColumns(fields);
    if (lookup) return { ...asHeader(), lookup };
    const names = Object.values(HEADERLESS).find((layout) => fitsLayout(fields, layout));
    if (names && !nearest) return delimitedStructure(head, headerlessStart(head, delimiter) ?? start, delimiter, names);
    const known = fields.filter(flightColumnNamed).length;
    if (known > (nearest?.known ?? 1)) nearest = { known, structure: asHeader };
  }
  const structure = recogniseKeyValue(head, tail) ?? nearest?.structure();
  if (structure) return structure;
  throw new UnrecognisedError(describeUnknown(head));
}

function describeUnknown(head: Buffer): string {
  const start = head.toString("latin1", 0, 4096);
  if (!decodeText(head).trim()) return "it is empty. Download or copy it again.";
  if (/^\W*<(!doctype|html|head|body|\?xml)/i.test(start)) return "it is a web page, not data. Download it again.";
  if (start.includes("\0")) return "it is binary data of no kind that flightlake reads. Save it as CSV in UTF-8.";
  return (
    `it is neither flights nor a lookup. Flights need a header that names ${missingColumns([]).join(", ")}; ` +
    `without one, the ${HEADERLESS.hadoop.length} columns of a Hadoop job or Data Expo's ${HEADERLESS.expo.length}.`
  );
}
