import { unique } from "../../base/collections.js";
import { type FlightColumn, kindOf } from "../../lake/schema/columns.js";
import { type Ends, wholeLines } from "../text/ends.js";
import { isCommaDelimited, scanRecords } from "../text/format.js";
import { fieldTexts } from "../text/records.js";
import { carrierNameWarnings, isCarrierName } from "../values/carrier-names.js";
import type { DateOrder } from "../values/dates.js";
import { lacksYear, monthNumber, readDate, withYear, yearNumber } from "../values/dates.js";
import { isNumeric } from "../values/integers.js";
import { NULL_WORDS } from "../values/nulls.js";
import { parseNumber } from "../values/numbers.js";
import type { Conventions } from "./conventions.js";
import { bestOrders, type CalendarColumns, noDateVotes, voteOnOrder } from "./date-order.js";
import { likeliestMark, type MarkVotes, markSignOf, noMarkVotes, voteOnMark } from "./decimal-mark.js";
import { columnsIn, type FlightColumns, matchFlightColumns, namesFlights } from "./flight-columns.js";
import { type Given, mapLabels, NOTHING_GIVEN, takeOffers } from "./given/given.js";
import { assertNothingLacks } from "./given/lacking.js";
import type { Supplied } from "./given/supplied-values.js";
import { detailedWarnings, isDetailedStatistics, titleOffers } from "./kinds/detailed-statistics.js";
import { otherTable } from "./kinds/foreign.js";
import { isFiller, type Structure } from "./structure.js";

/** Works out a flight file's layout from its structure and a sample of the records at its two ends. */

/** All it takes to read any batch of a flight file. It is JSON, so the tasks that share a split file share it too. */
export interface Layout extends Structure, FlightColumns {
  /** From the title, the file's folders or `--set`. */
  supplied: Supplied;
  /** The labels of the flags and folders that it is read with. */
  labels: string[];
  isDetailedStatistics: boolean;
  /** Whether its carriers are names and not codes. */
  namesCarriers: boolean;
  /** Whether `--map` reads one field as columns of two kinds, which DuckDB cannot. */
  sharesField: boolean;
  warnings: string[];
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

/** Where a file's dates come from. */
type Dated = Pick<Layout, "dates" | "supplied">;

/** `textOf` gives the field of a record at an index. */
export function calendarColumnsOf({ dates, supplied }: Dated, textOf: (index: number) => string): CalendarColumns {
  const text = (column: FlightColumn): string =>
    dates[column] === undefined ? String(supplied[column] ?? "") : textOf(dates[column]);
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
function sampleRows(structure: Structure, { head, tail }: Ends): string[][] {
  const { format, bodyStart } = structure;
  const body = head.subarray(bodyStart);
  const start = body.length > SAMPLE_BYTES ? wholeLines(body.subarray(0, SAMPLE_BYTES)) : body;
  const rows: string[][] = [];
  for (const bytes of [start, tail]) {
    scanRecords(bytes, format, (record, fault) => {
      if (!fault && !isFiller(record, structure)) rows.push(fieldTexts(record));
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

function sampleDates(layout: Dated, rows: readonly string[][]): SampledDates {
  const { dates } = layout;
  const dated = rows.map((row) => {
    const calendar = calendarColumnsOf(layout, (index) => row[index] ?? "");
    return { calendar, text: withYear(row[dates.fl_date ?? -1] ?? "", calendar.year) };
  });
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
    first: rows.map((row) => row[dates.fl_date ?? -1]).find(Boolean) ?? "",
    months: new Set(months.filter(Boolean)).size,
  };
}

/** Whether most of a field's values in the sample pass a test. */
function mostAre(rows: readonly string[][], index: number | undefined, test: (text: string) => boolean): boolean {
  const values = rows.flatMap((row) => row[index ?? -1] || []);
  return values.filter(test).length * 2 > values.length;
}

function sharesField({ dates, fields }: FlightColumns): boolean {
  const all = [
    ...fields,
    ...Object.entries(dates).map(([column, index]) => ({ column: column as FlightColumn, index })),
  ];
  return all.some((a) => all.some((b) => a.index === b.index && kindOf(a.column) !== kindOf(b.column)));
}

type Columns = Omit<Layout, keyof Structure | "likely" | "hasDotDecimals" | "hasContradictedDates" | "hints">;

/** Where each column comes from. Throws if one that flights need comes from nowhere. */
function columnsOf({ names, preamble }: Structure, rows: readonly string[][], given: Given): Columns {
  const { map } = given;
  const line = Math.max(1, preamble.length);
  const other = namesFlights(names, map) ? undefined : otherTable(names);
  if (other) throw other;
  const columns = matchFlightColumns(names, line, map);
  const own = columnsIn(columns);
  const isDetailed = isDetailedStatistics(names, preamble);
  const isYearless = mostAre(rows, columns.dates.fl_date, lacksYear);
  const ofTitle = isDetailed ? titleOffers(preamble, own) : [];
  const offers = [...ofTitle, ...given.offers];
  const { supplied, labels, present, warnings } = takeOffers(own, { ...given, offers }, isYearless);
  assertNothingLacks({ present, isYearless, names, unknown: columns.unknown, rows, line });
  const carrier = columns.fields.find(({ column }) => column === "op_unique_carrier")?.index ?? -1;
  const namesCarriers = mostAre(rows, carrier, isCarrierName);
  const carriers = namesCarriers ? rows.map((row) => row[carrier] ?? "") : [String(supplied.op_unique_carrier ?? "")];
  return {
    ...columns,
    supplied,
    labels: [...mapLabels(map, names), ...labels],
    isDetailedStatistics: isDetailed,
    namesCarriers,
    sharesField: sharesField(columns),
    warnings: [...(isDetailed ? detailedWarnings(present) : []), ...carrierNameWarnings(unique(carriers)), ...warnings],
  };
}

/** Throws if the file lacks a column that flights need, and it is not given. */
export function flightLayout(structure: Structure, ends: Ends, given: Given = NOTHING_GIVEN): Layout {
  const rows = sampleRows(structure, ends);
  const columns = columnsOf(structure, rows, given);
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
