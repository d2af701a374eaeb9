import { InputError } from "../../base/errors.js";
import { quote } from "../../base/text.js";
import type { FlightColumn } from "../../lake/schema/columns.js";
import type { Conventions } from "../detect/conventions.js";
import type { DateVotes } from "../detect/date-order.js";
import { type MarkVotes, noMarkVotes, voteOnMark } from "../detect/decimal-mark.js";
import { missingColumns } from "../detect/flight-columns.js";
import type { Layout } from "../detect/layout.js";
import { isFiller } from "../detect/structure.js";
import { cutShort, type Reject, rejectedRow } from "../problems.js";
import { LF } from "../text/encoding.js";
import { isCommaDelimited, scanRecords } from "../text/format.js";
import { type Fault, fieldTexts, recordText, type TextRecord } from "../text/records.js";
import { dateReader } from "./tidy-dates.js";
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
 */

export interface Tidier {
  /** The columns of the tidy rows, after the date. */
  columns: FlightColumn[];
  /** Takes whole records. The rows it gives are good until the next call. */
  tidy(bytes: Buffer, endsFile: boolean): { rows: Buffer; rejects: Reject[] };
  totals(): { lines: number; rows: number; hasBreaks: boolean; dates: DateVotes; marks: MarkVotes };
}

export function newTidier(layout: Layout, { dateOrder, decimalMark }: Conventions): Tidier {
  const fields = layout.fields.map(({ column, index }) => tidyField(column, index));
  const dates = dateReader(layout, dateOrder);
  const marks = noMarkVotes(isCommaDelimited(layout.format));
  // 1 for a field that names the origin, 2 for the destination.
  const ends = fields.map(({ column }) =>
    /^origin(_airport_id)?$/.test(column) ? 1 : /^dest(_airport_id)?$/.test(column) ? 2 : 0,
  );
  const totals = { lines: 0, rows: 0, hasBreaks: false };
  let out = Buffer.alloc(0);
  let length = 0;
  let rejects: Reject[] = [];
  let endsFile = false;

  function rejectRow(record: TextRecord, reason: string, unfinished = false): void {
    if (isFiller(record, layout)) return;
    const text = recordText(record);
    // A last line of prose is a footer.
    if (
      unfinished &&
      endsFile &&
      !(record.count === 1 && layout.format.kind === "delimited" && /[a-z]{3}.* /i.test(text))
    )
      throw cutShort(record.line);
    if (layout.format.kind === "delimited" && missingColumns(fieldTexts(record)).length === 0) {
      throw new InputError(
        "a second header names other columns than the first. Load the joined files one by one.",
        record.line,
      );
    }
    rejects.push(rejectedRow(totals.lines + record.line, text, reason));
  }

  function rejectValue(record: TextRecord, column: string, index: number, { text, problem }: OddValue): void {
    const reason = `${layout.names[index]} ${quote(text)} ${problem}`;
    rejects.push({ line: totals.lines + record.line, column, value: text, reason, text: recordText(record) });
  }

  function visit(record: TextRecord, fault?: Fault): void {
    const reason = fault?.reason ?? writeRow(record);
    if (reason) rejectRow(record, reason, fault?.unfinished);
  }

  /** Gives the reason if the record cannot be a row. */
  function writeRow(record: TextRecord): string | undefined {
    const date = dates.read(record, totals.lines + record.line);
    if (!date.bytes) return date.problem;
    // One byte of Windows-1252 can become three of UTF-8.
    const room = length + (record.end - record.start) * 3 + 1024;
    if (room > out.length) out = Buffer.concat([out.subarray(0, length)], room * 2);
    const { bytes, starts, ends: stops } = record;
    const target = out;
    const rejectsBefore = rejects.length;
    let at = length;
    for (let index = 0; index < 10; index++) target[at++] = date.bytes[index] as number;
    let named = 0;
    let originId = "";
    let destId = "";
    for (let position = 0; position < fields.length; position++) {
      const field = fields[position] as (typeof fields)[number];
      const start = starts[field.index] as number;
      const end = stops[field.index] as number;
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
          at = next;
        } else if (value.airportId) {
          if (field.column === "origin") originId = value.airportId;
          else destId = value.airportId;
          named |= ends[position] as number;
        } else if (field.kind === "text" && value.bytes.includes(TIDY_BREAK)) totals.hasBreaks = true;
      }
      if (next > at) named |= ends[position] as number;
      at = next;
    }
    if (named !== 3) {
      rejects.length = rejectsBefore;
      return `it has no usable ${named & 1 ? "destination" : "origin"}`;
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
      [length, rejects, endsFile] = [0, [], isLast];
      try {
        totals.lines += scanRecords(bytes, layout.format, visit);
      } catch (error) {
        throw error instanceof InputError && error.line
          ? new InputError(error.message, totals.lines + error.line)
          : error;
      }
      return { rows: out.subarray(0, length), rejects };
    },
    totals() {
      marks.shown["."] ||= fields.some((field) => field.hadDotDecimals);
      // DuckDB reads most comma-delimited batches without showing us their numbers. If `14.00` counted in the others,
      // the outcome would depend on where the file was cut, so in such a file only the sample's count.
      marks.shown["."] = layout.hasDotDecimals || (marks.shown["."] && !marks.commaDelimited);
      return { ...totals, dates: dates.votes(), marks };
    },
  };
}
