import { type FlightColumn, kindOf } from "../../lake/schema/columns.js";
import { type Ends, wholeLines } from "../text/ends.js";
import { isCommaDelimited, scanRecords } from "../text/format.js";
import { fieldTexts } from "../text/records.js";
import type { DateOrder } from "../values/dates.js";
import { monthNumber, readDate, yearNumber } from "../values/dates.js";
import { isNumeric } from "../values/integers.js";
import { NULL_WORDS } from "../values/nulls.js";
import { parseNumber } from "../values/numbers.js";
import type { Conventions } from "./conventions.js";
import { bestOrders, type CalendarColumns, noDateVotes, voteOnOrder } from "./date-order.js";
import { likeliestMark, type MarkVotes, markSignOf, noMarkVotes, voteOnMark } from "./decimal-mark.js";
import { type FlightColumns, matchFlightColumns } from "./flight-columns.js";
import type { Structure } from "./structure.js";

/** Works out a flight file's layout from its structure and a sample of the records at its two ends. */

/** All it takes to read any batch of a flight file. It is JSON, so the tasks that share a split file share it too. */
export interface Layout extends Structure, FlightColumns {
  /** What a sample from the file's two ends suggests. The whole file's evidence has the last word. */
  likely: Conventions;
  /** Whether the sample has a number such as `14.00`. */
  hasDotDecimals: boolean;
  /** Whether the sample has a date that the row's other date columns contradict. */
  hasContradictedDates: boolean;
  /** The rest only makes reading faster: a wrong hint costs a second attempt, never a wrong value. */
  hints: {
    /** As written, to choose DuckDB's date format by. */
    firstDate: string;
    /** The words for null that the sample has. */
    nullWords: string[];
    /** Whether times are written `6:05`, not `605`. */
    colonClocks: boolean;
    /** How many months the sample has. */
    months: number;
  };
}

const SAMPLE_BYTES = 64 * 1024;

/** `textOf` gives the field of a record at an index. */
export function calendarColumnsOf(dates: Layout["dates"], textOf: (index: number) => string): CalendarColumns {
  const text = (column: FlightColumn): string => (dates[column] === undefined ? "" : textOf(dates[column]));
  // These never reach a thousand, so `1.000` is 1 whatever the file's decimal mark.
  const number = (column: FlightColumn): number => parseNumber(text(column), text(column).includes(",") ? "," : ".");
  return {
    year: yearNumber(text("year")),
    quarter: number("quarter"),
    month: number("month") || monthNumber(text("month")) || Number.NaN,
    day: number("day_of_month"),
    weekday: number("day_of_week"),
  };
}

function sampleMarks({ format }: Structure, { fields }: FlightColumns, rows: readonly string[][]): MarkVotes {
  const votes = noMarkVotes(isCommaDelimited(format));
  for (const { column, index } of fields.filter(({ column }) => isNumeric(kindOf(column)))) {
    for (const text of new Set(rows.map((row) => row[index] ?? ""))) {
      const sign = markSignOf(text, column);
      if (sign) voteOnMark(votes, sign, { line: 0, text });
    }
  }
  return votes;
}

function sampleGivesArrivals({ fields }: FlightColumns, rows: readonly string[][]): boolean {
  const indexesOf = (...columns: FlightColumn[]): number[] =>
    fields.filter(({ column }) => columns.includes(column)).map(({ index }) => index);
  const delays = indexesOf("arr_delay", "arr_delay_new");
  // With no delay column, the delay is worked out from the scheduled and the actual time.
  const isFromClocks = delays.length === 0 && indexesOf("crs_arr_time").length > 0;
  const telling = isFromClocks ? indexesOf("arr_time") : delays;
  return rows.some((row) => telling.some((index) => /\d/.test(row[index] ?? "")));
}

/** The fields of the sound records near the two ends. */
function sampleRows({ format, bodyStart }: Structure, { head, tail }: Ends): string[][] {
  const body = head.subarray(bodyStart);
  const start = body.length > SAMPLE_BYTES ? wholeLines(body.subarray(0, SAMPLE_BYTES)) : body;
  const rows: string[][] = [];
  for (const bytes of [start, tail]) {
    scanRecords(bytes, format, (record, fault) => {
      if (!fault) rows.push(fieldTexts(record));
    });
  }
  return rows;
}

interface SampledDates {
  order: DateOrder;
  areContradicted: boolean;
  first: string;
  months: number;
}

function sampleDates({ dates }: FlightColumns, rows: readonly string[][]): SampledDates {
  const dated = rows.map((row) => ({
    calendar: calendarColumnsOf(dates, (index) => row[index] ?? ""),
    text: row[dates.fl_date ?? -1] ?? "",
  }));
  const distinct = [...new Map(dated.map((row) => [row.text, row])).values()];
  const votes = noDateVotes();
  for (const { text, calendar } of distinct) voteOnOrder(votes, readDate(text), calendar, 1, { line: 0, text });
  const [order = "mdy"] = bestOrders(votes).best;
  const months =
    dates.fl_date === undefined
      ? dated.map(({ calendar }) => calendar.year * 12 + calendar.month)
      : distinct.map(({ text }) => readDate(text)[order]?.slice(0, "YYYY-MM".length));
  return {
    order,
    areContradicted: votes.contradicted[order] > 0,
    first: dated.find(({ text }) => text)?.text ?? "",
    months: new Set(months.filter(Boolean)).size,
  };
}

/** Throws if the file lacks a column that flights need. */
export function flightLayout(structure: Structure, ends: Ends): Layout {
  const headerLine = Math.max(1, structure.preamble.length);
  const columns = matchFlightColumns(structure.names, headerLine);
  const rows = sampleRows(structure, ends);
  const marks = sampleMarks(structure, columns, rows);
  const dates = sampleDates(columns, rows);
  const clocks = columns.fields.filter(({ column }) => kindOf(column) === "clock");
  const hints = {
    firstDate: dates.first,
    nullWords: NULL_WORDS.filter((word) => rows.some((row) => row.includes(word))),
    colonClocks: rows.some((row) => clocks.some(({ index }) => row[index]?.includes(":"))),
    months: dates.months,
  };
  return {
    ...structure,
    ...columns,
    likely: {
      dateOrder: dates.order,
      decimalMark: likeliestMark(marks),
      givesArrivals: sampleGivesArrivals(columns, rows),
    },
    hasDotDecimals: marks.shown["."],
    hasContradictedDates: dates.areContradicted,
    hints,
  };
}
