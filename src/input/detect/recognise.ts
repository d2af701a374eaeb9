import { InputError } from "../../base/errors.js";
import type { ByteRange } from "../../storage/storage.js";
import { LIMITS } from "../limits.js";
import { EMPTY, UnrecognisedError } from "../problems.js";
import { type Delimited, joinLines, scanDelimited, splitFields } from "../text/delimited.js";
import { decodeText, LF } from "../text/encoding.js";
import { fieldText, fieldTexts, newRecord } from "../text/records.js";
import { HEADERLESS } from "./aliases.js";
import { type ColumnMap, columnsNamed, namesFlights } from "./flight-columns.js";
import { assertNoForeignFormat, besideRegister } from "./kinds/foreign.js";
import { exactLayout, numberedLayout, openFlightsLayout, widerLayout } from "./kinds/headerless.js";
import { matchLookupColumns } from "./lookup-columns.js";
import { recogniseKeyValue } from "./recognise-keyvalue.js";
import { commonest, linesOf, preambleOf, type Structure } from "./structure.js";

/** Tells from a text's first and last lines how it is structured. A file's name plays no part. */

/** The last is Ctrl-A, which Hive writes. */
const DELIMITERS = [...",;\t|\x01"].map((delimiter) => delimiter.charCodeAt(0));

/** A first line such as `sep=;`, with which Excel names the delimiter. */
const declaredDelimiter = (head: Buffer): number | undefined =>
  /^\W*sep=(.)/i.exec(head.toString("utf8", 0, 16))?.[1]?.charCodeAt(0);

interface SplitLine extends ByteRange {
  delimiter: number;
  fields: string[];
}

/** Each of the first lines, split by each delimiter that gives it two fields or more. */
function* splitLines(head: Buffer): Iterable<SplitLine> {
  const record = newRecord(head);
  const declared = declaredDelimiter(head);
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

/** Whether most of the text's lines from this one on have as many fields as it has. */
function hasUsualWidth(head: Buffer, { start, delimiter, fields }: SplitLine): boolean {
  const rest = head.subarray(start);
  const widths: number[] = [];
  const format: Delimited = { kind: "delimited", delimiter, width: fields.length };
  scanDelimited(rest.subarray(0, linesOf(rest, 200).at(-1)?.end), format, ({ count }) => widths.push(count));
  const telling = widths.filter((width) => width > 1);
  return telling.filter((width) => width === fields.length).length * 2 > telling.length;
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

function asHeaderless(head: Buffer, line: SplitLine, map: ColumnMap): Structure | undefined {
  const { start, delimiter, fields } = line;
  const exact = exactLayout(fields);
  const names = exact ?? widerLayout(fields) ?? openFlightsLayout(fields);
  // One line with more fields than the others is a broken record, not a wider layout.
  if (!names || (!exact && !hasUsualWidth(head, line))) return undefined;
  const structure = delimitedStructure(head, headerlessStart(head, delimiter) ?? start, delimiter, names);
  return { ...structure, lookup: lookupNamed(names, map) };
}

/** Nothing tells a title from a broken record here, so every line is taken for a record, and none is lost unseen. */
function asNumbered(head: Buffer, map: ColumnMap): Structure | undefined {
  const fitting = [...splitLines(head)].filter(({ fields }) => numberedLayout(fields, map));
  const usual = commonest(fitting.map(({ delimiter, fields }) => [delimiter, fields.length]));
  const line = fitting.find(({ delimiter, fields }) => delimiter === usual?.[0] && fields.length === usual[1]);
  const names = line && numberedLayout(line.fields, map);
  if (!names || !hasUsualWidth(head, line)) return undefined;
  const start = declaredDelimiter(head) ? head.indexOf(LF) + 1 : 0;
  return { ...delimitedStructure(head, start, line.delimiter, names), lookup: lookupNamed(names, map) };
}

/** The ways to read these names as a lookup's, unless they are those of flights. Throws for a file to ignore. */
export function lookupNamed(names: readonly string[], map: ColumnMap): Structure["lookup"] {
  if (namesFlights(names, map)) return undefined;
  const ignored = besideRegister(names);
  if (ignored) throw ignored;
  return matchLookupColumns(names, map);
}

/** A line with a number in it is taken for a record, whose values no message should show as the names of columns. */
function looksLikeHeader(head: Buffer, line: SplitLine, map: ColumnMap): boolean {
  const isName = (field: string): boolean => field.length <= 100 && !/^[-+]?\d[\d.,:/-]*$|\p{Cc}/u.test(field);
  const isTable = line.fields.length > 2 || columnsNamed(line.fields, map).length > 0;
  return isTable && line.fields.every(isName) && hasUsualWidth(head, line);
}

/**
 * `head` and `tail` are whole lines from the two ends of the text. The first line that is a header of flights, a header
 * of a lookup or a record of a known layout decides. Failing that, the text may be key/value. Failing that too, the
 * likeliest header is taken: what it lacks may yet be given, and else the file is refused later for that.
 */
export function recognise(head: Buffer, tail: Buffer, map: ColumnMap = {}): Structure {
  assertNoForeignFormat(head);
  const asHeader = ({ end, delimiter, fields }: SplitLine): Structure =>
    delimitedStructure(head, Math.min(end + 1, head.length), delimiter, fields);
  // The line that names the most flight columns, and the first of the widest.
  let nearest: { known: number; line: SplitLine } | undefined;
  let widest: SplitLine | undefined;
  for (const line of splitLines(head)) {
    if (namesFlights(line.fields, map)) return asHeader(line);
    const lookup = lookupNamed(line.fields, map);
    if (lookup) return { ...asHeader(line), lookup };
    const headerless = nearest ? undefined : asHeaderless(head, line, map);
    if (headerless) return headerless;
    const known = columnsNamed(line.fields, map).length;
    if (known > (nearest?.known ?? 1)) nearest = { known, line };
    if (line.fields.length > (widest?.fields.length ?? 0)) widest = line;
  }
  // The lines of a title can pass for keys and values, but no key and value pass for three columns.
  if (nearest && nearest.known >= 3) return asHeader(nearest.line);
  const other = recogniseKeyValue(head, tail) ?? (nearest ? undefined : asNumbered(head, map));
  if (other) return other;
  const unknown = describeUnknown(head);
  const header = nearest?.line ?? (widest && !unknown && looksLikeHeader(head, widest, map) ? widest : undefined);
  if (header) return asHeader(header);
  throw new UnrecognisedError(unknown ?? NO_HEADER);
}

const NO_HEADER =
  "it is neither flights nor a lookup. Flights need a header that names a date, an origin and a destination; " +
  `without one, the ${HEADERLESS.hadoop.length} columns of a Hadoop job or Data Expo's ${HEADERLESS.expo.length}. ` +
  "Add a header line, or give the fields' places, as in --map fl_date=column1 --map origin=column2 --map dest=column3.";

/** What a text is that is no table at all. */
function describeUnknown(head: Buffer): string | undefined {
  const start = head.toString("latin1", 0, 4096);
  if (!decodeText(head).trim()) return EMPTY;
  if (/^\W*<(!doctype|html|head|body)/i.test(start)) {
    return "it is a web page, not data. Save the file that the page shows or links to, as with GitHub's Raw button.";
  }
  if (/^\W*<\?xml/i.test(start)) return "it is XML, which flightlake does not read. Save it as CSV or .xlsx.";
  if (start.startsWith("%PDF")) return "it is a PDF document, not data. Load the table that it was made from.";
  if (start.includes("\0")) return "it is binary data of no kind that flightlake reads. Save it as CSV in UTF-8.";
  return undefined;
}
