import { type FlightColumn, kindOf } from "../../lake/schema/columns.js";
import { type Ends, wholeLines } from "../text/ends.js";
import { isCommaDelimited, scanRecords } from "../text/format.js";
import { fieldTexts } from "../text/records.js";
import { monthNumber, readDate, yearNumber } from "../values/dates.js";
import { isNumeric } from "../values/integers.js";
import { NULL_WORDS } from "../values/nulls.js";
import { parseNumber } from "../values/numbers.js";
import type { Conventions } from "./conventions.js";
import { bestOrders, type DateParts, noVotes, vote } from "./date-order.js";
import { likeliestMark, type MarkVotes, markSignOf, noMarkVotes, voteOnMark } from "./decimal-mark.js";
import { type FlightColumns, matchFlightColumns } from "./flight-columns.js";
import type { Structure } from "./structure.js";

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
    firstDate: string;
    nullWords: string[];
    colonClocks: boolean;
    /** How many months the sample has. */
    months: number;
  };
}

const SAMPLE_BYTES = 64 * 1024;

export function datePartsOf(dates: Layout["dates"], textOf: (index: number) => string): DateParts {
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
  const telling = delays.length === 0 && indexesOf("crs_arr_time").length > 0 ? indexesOf("arr_time") : delays;
  return rows.some((row) => telling.some((index) => /\d/.test(row[index] ?? "")));
}

export function flightLayout(structure: Structure, { head, tail }: Ends): Layout {
  const columns = matchFlightColumns(structure.names, Math.max(1, structure.preamble.length));
  const rows: string[][] = [];
  const body = head.subarray(structure.bodyStart);
  for (const bytes of [body.length > SAMPLE_BYTES ? wholeLines(body.subarray(0, SAMPLE_BYTES)) : body, tail]) {
    scanRecords(bytes, structure.format, (record, fault) => void (fault || rows.push(fieldTexts(record))));
  }
  const marks = sampleMarks(structure, columns, rows);
  const dateIndex = columns.dates.fl_date ?? -1;
  const dated = rows.map((row) => {
    const parts = datePartsOf(columns.dates, (index) => row[index] ?? "");
    const text = row[dateIndex] ?? "";
    return { parts, text };
  });
  const votes = noVotes();
  const distinct = [...new Map(dated.map((row) => [row.text, row])).values()];
  for (const { text, parts } of distinct) vote(votes, readDate(text), parts, 1, { line: 0, text });
  const [dateOrder = "mdy"] = bestOrders(votes).best;
  const months =
    dateIndex < 0
      ? dated.map(({ parts }) => parts.year * 12 + parts.month)
      : distinct.map(({ text }) => readDate(text)[dateOrder]?.slice(0, 7));
  const clocks = columns.fields.filter(({ column }) => kindOf(column) === "clock");
  const hints = {
    firstDate: dated.find(({ text }) => text)?.text ?? "",
    nullWords: NULL_WORDS.filter((word) => rows.some((row) => row.includes(word))),
    colonClocks: rows.some((row) => clocks.some(({ index }) => row[index]?.includes(":"))),
    months: new Set(months.filter(Boolean)).size,
  };
  return {
    ...structure,
    ...columns,
    likely: { dateOrder, decimalMark: likeliestMark(marks), givesArrivals: sampleGivesArrivals(columns, rows) },
    hasDotDecimals: marks.shown["."],
    hasContradictedDates: votes.contradicted[dateOrder] > 0,
    hints,
  };
}
