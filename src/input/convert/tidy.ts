import { InputError } from "../../base/errors.js";
import { quote } from "../../base/text.js";
import type { FlightColumn } from "../../lake/schema/columns.js";
import type { Conventions } from "../detect/conventions.js";
import type { DateVotes } from "../detect/date-order.js";
import { type MarkVotes, noMarkVotes, voteOnMark } from "../detect/decimal-mark.js";
import { columnsNamed, hasAirport } from "../detect/flight-columns.js";
import { isExportsOwnLine } from "../detect/kinds/detailed-statistics.js";
import type { Layout } from "../detect/layout.js";
import { isFiller } from "../detect/structure.js";
import { cutShort, type Reject, rejectedRow } from "../problems.js";
import { LF } from "../text/encoding.js";
import { isCommaDelimited, scanRecords } from "../text/format.js";
import { type Fault, fieldTexts, recordText, type TextRecord } from "../text/records.js";
import { dateReader } from "./tidy-dates.js";
import type { TidyField } from "./tidy-fields.js";
import {
  copyPlainNumber,
  copyPlainText,
  type OddValue,
  readOddValue,
  TIDY_BREAK,
  TIDY_DELIMITER,
  tidyField,
} from "./tidy-fields.js";

/**
 * Rewrites records in one strict form for DuckDB, and sets aside what does not fit. Every record ends up as a row,
 * as a reject, or, if it is empty or repeats the header, as nothing.
 *
 * A tidy row is one line of UTF-8 with no quoting: the date as `YYYY-MM-DD`, the layout's fields, and last the
 * origin's and the destination's id where one stood in the place of a code.
 */

export interface Tidier {
  /** The columns of the tidy rows, after the date. */
  columns: FlightColumn[];
  /** Takes whole records. The rows it gives are good until the next call. */
  tidy(bytes: Buffer, endsFile: boolean): { rows: Buffer; rejects: Reject[] };
  totals(): { lines: number; rows: number; fillers: number; hasBreaks: boolean; dates: DateVotes; marks: MarkVotes };
}

const DATE_BYTES = "YYYY-MM-DD".length;

/** A line of prose, such as "Source: BTS", has no delimiter, and has a word and then a space. */
function isFooter(record: TextRecord, text: string, { format }: Layout): boolean {
  if (format.kind !== "delimited" || record.count !== 1) return false;
  const word = text.search(/[a-z]{3}/i);
  return word >= 0 && text.includes(" ", word);
}

export function newTidier(layout: Layout, { dateOrder, decimalMark }: Conventions): Tidier {
  const fields = layout.fields.map(({ column, index }) => tidyField(column, index));
  const dates = dateReader(layout, dateOrder);
  const marks = noMarkVotes(isCommaDelimited(layout.format));
  const totals = { lines: 0, rows: 0, fillers: 0, hasBreaks: false };
  const supplied = new Set(Object.keys(layout.supplied) as FlightColumn[]);
  const [isOriginSupplied, isDestSupplied] = [hasAirport(supplied, "origin"), hasAirport(supplied, "dest")];
  // The state of one call of `tidy`. Its rows are the first `length` bytes of `out`.
  let out = Buffer.alloc(0);
  let length = 0;
  let rejects: Reject[] = [];
  let endsFile = false;

  function rejectRow(record: TextRecord, reason: string, unfinished = false): void {
    if (record.start === record.end || isFiller(record, layout)) {
      totals.fillers++;
      return;
    }
    const text = recordText(record);
    if (layout.isDetailedStatistics && isExportsOwnLine(text, layout.preamble, record.line)) {
      totals.fillers++;
      return;
    }
    if (unfinished && endsFile && !isFooter(record, text, layout)) throw cutShort(record.line);
    if (layout.format.kind === "delimited" && columnsNamed(fieldTexts(record)).length >= 3) {
      throw new InputError(
        "a second header names other columns than the first. Load the joined files one by one.",
        record.line,
      );
    }
    rejects.push(rejectedRow(totals.lines + record.line, text, reason));
  }

  /** The bad values of one record share its text, which may be long. */
  function textOf(record: TextRecord): string {
    const last = rejects.at(-1);
    return last?.line === totals.lines + record.line ? last.text : recordText(record);
  }

  function rejectValue(record: TextRecord, column: string, index: number, { text, problem }: OddValue): void {
    const reason = `${layout.names[index]} ${quote(text)} ${problem}`;
    rejects.push({ line: totals.lines + record.line, column, value: text, reason, text: textOf(record) });
  }

  function visit(record: TextRecord, fault?: Fault): void {
    const reason = fault?.reason ?? writeRow(record);
    if (reason) rejectRow(record, reason, fault?.unfinished);
  }

  /** Appends the record to `out`, or gives the reason why it cannot be a row. This runs for every record. */
  function writeRow(record: TextRecord): string | undefined {
    const date = dates.read(record, totals.lines + record.line);
    if (!date.bytes) return date.problem;
    // One byte of Windows-1252 can become three of UTF-8.
    const room = length + (record.end - record.start) * 3 + 1024;
    if (room > out.length) out = Buffer.concat([out.subarray(0, length)], room * 2);
    const { bytes, starts, ends } = record;
    // A constant is faster to reach in the loop than a variable that closures share.
    const target = out;
    const rejectsBefore = rejects.length;
    let at = length;
    for (let index = 0; index < DATE_BYTES; index++) target[at++] = date.bytes[index] as number;
    let hasOrigin = isOriginSupplied;
    let hasDest = isDestSupplied;
    let originId = "";
    let destId = "";
    for (let position = 0; position < fields.length; position++) {
      const field = fields[position] as TidyField;
      const start = starts[field.index] as number;
      const end = ends[field.index] as number;
      target[at++] = TIDY_DELIMITER;
      if (start === end) continue;
      let next = field.numeric
        ? copyPlainNumber(bytes, start, end, field, target, at)
        : copyPlainText(bytes, start, end, field, target, at);
      if (next < 0) {
        const value = readOddValue(record, field, decimalMark);
        if (value.markSign) voteOnMark(marks, value.markSign, { line: totals.lines + record.line, text: value.text });
        next = at;
        for (let index = 0; index < value.bytes.length; index++) target[next++] = value.bytes[index] as number;
        if (value.problem) {
          rejectValue(record, field.column, field.index, value);
          // A bad id leaves a sentinel, which must not count as naming an airport.
          at = next;
          continue;
        }
        if (value.airportId) {
          if (field.namesOrigin) originId = value.airportId;
          else destId = value.airportId;
        } else if (field.kind === "text" && value.bytes.includes(TIDY_BREAK)) totals.hasBreaks = true;
      }
      if (next > at) {
        hasOrigin ||= field.namesOrigin;
        hasDest ||= field.namesDest;
      }
      at = next;
    }
    if (originId) hasOrigin = true;
    if (destId) hasDest = true;
    if (!hasOrigin || !hasDest) {
      // The row is rejected whole, so its bad values are not listed as well.
      rejects.length = rejectsBefore;
      return `it has no usable ${hasOrigin ? "destination" : "origin"}`;
    }
    target[at++] = TIDY_DELIMITER;
    if (originId) at += target.write(originId, at, "latin1");
    target[at++] = TIDY_DELIMITER;
    if (destId) at += target.write(destId, at, "latin1");
    target[at++] = LF;
    length = at;
    totals.rows++;
    return undefined;
  }

  return {
    columns: [...fields.map(({ column }) => column), "origin_airport_id", "dest_airport_id"],
    tidy(bytes, isLast) {
      length = 0;
      rejects = [];
      endsFile = isLast;
      try {
        totals.lines += scanRecords(bytes, layout.format, visit);
      } catch (error) {
        if (!(error instanceof InputError && error.line)) throw error;
        // The error's line counts from the start of `bytes`, and must count from the batch's.
        throw new InputError(error.message, totals.lines + error.line);
      }
      return { rows: out.subarray(0, length), rejects };
    },
    totals() {
      marks.shown["."] ||= fields.some((field) => field.hadDotDecimals);
      // In a comma-delimited file only the sample's `14.00` counts. DuckDB reads most such batches without showing
      // their numbers, so counting those of tidied batches would make the outcome depend on where the file was cut.
      marks.shown["."] = layout.hasDotDecimals || (marks.shown["."] && !marks.commaDelimited);
      return { ...totals, dates: dates.votes(), marks };
    },
  };
}
