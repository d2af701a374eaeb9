import { createReadStream, createWriteStream } from "node:fs";
import { rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { sum } from "../../base/collections.js";
import { messageOf } from "../../base/errors.js";
import { exactPath, list, literal } from "../../base/sql.js";
import { scratchPath, type Workspace } from "../../base/workspace.js";
import { type FlightColumn, isCarrier, isDetail, kindOf } from "../../lake/schema/columns.js";
import { type DateVotes, noDateVotes } from "../detect/date-order.js";
import { noMarkVotes } from "../detect/decimal-mark.js";
import type { Layout } from "../detect/layout.js";
import { LIMITS } from "../limits.js";
import type { Delimited } from "../text/delimited.js";
import { isCommaDelimited } from "../text/format.js";
import { CHUNK_BYTES } from "../unpack/streams.js";
import { isNumeric } from "../values/integers.js";
import { audit } from "./audit.js";
import type { Batch, Converted } from "./batch.js";
import { scanBytes } from "./byte-scan.js";
import { flightsQuery } from "./flights-sql.js";
import type { SqlField } from "./layout-fields.js";
import { arrivalsIn, writeMonths } from "./month-files.js";

/**
 * The fast way to convert a batch: DuckDB reads it as it stands, which is all that a file from BTS needs. Nothing is
 * repaired here. If any check fails the result is thrown away, and read-tidied.ts takes the batch instead.
 */

/** The date spellings that DuckDB is trusted with, each with its format. */
const DATE_FORMATS: [RegExp, string][] = [
  [/^\d{4}-\d\d-\d\d$/, "%Y-%m-%d"],
  [/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/, "%Y-%m-%d %H:%M:%S"],
  [/^\d+\/\d+\/\d{4}$/, "%m/%d/%Y"],
  [/^\d+\/\d+\/\d{4} \d+:\d\d$/, "%m/%d/%Y %H:%M"],
  [/^\d+\/\d+\/\d{4} \d+:\d\d:\d\d [AP]M$/, "%m/%d/%Y %I:%M:%S %p"],
];

/** DuckDB's kinds of error that the text can cause. Any other, such as a full disk, is no reason to try again. */
const DATA_ERROR = /^(Invalid Input|Conversion|Out of Range|Not implemented) Error|^IO Error: No files found/;

/** How DuckDB is to read the text. It calls the fields f0, f1 and so on. */
interface CsvPlan {
  /** By the field's index. Any other field is text. */
  types: Map<number, string>;
  fields: SqlField[];
  /** SQL conditions. If any row meets one, the batch needs tidying. */
  untidyIf: string[];
}

function planCsv({ dates, fields, hints, supplied }: Layout): CsvPlan {
  const plan: CsvPlan = { types: new Map(), fields: [], untidyIf: [] };
  /** Sets a field's type, and gives its name. */
  const typed = (index: number, type: string): string => {
    plan.types.set(index, type);
    return `f${index}`;
  };
  const datePart = (column: FlightColumn): string =>
    dates[column] === undefined ? literal(supplied[column] ?? null) : typed(dates[column], "INTEGER");
  const date =
    dates.fl_date === undefined
      ? `make_date(${datePart("year")}, ${datePart("month")}, ${datePart("day_of_month")})`
      : typed(dates.fl_date, "DATE");
  plan.fields.push({ column: "fl_date", value: date });
  // The audit would find these too, but only after a whole batch of empty records had been written.
  // A file whose folder gives its day has only an airport to tell them by.
  const needed =
    dates.fl_date ??
    dates.day_of_month ??
    fields.find(({ column }) => /^(origin|dest)(_airport_id)?$/.test(column))?.index;
  if (needed !== undefined) plan.untidyIf.push(`f${needed} IS NULL`);
  for (const { column, index } of fields) {
    const kind = kindOf(column);
    let value = `f${index}`;
    if (kind === "clock" && hints.colonClocks) {
      value = `(hour(${typed(index, "TIME")}) * 100 + minute(${value}))`;
    } else if (kind === "flag") {
      plan.untidyIf.push(`${typed(index, "UTINYINT")} > 1`);
      value += "::BOOLEAN";
    } else if (isNumeric(kind)) typed(index, "INTEGER");
    // DuckDB's words for null hold for every column, so a null carrier may have been NA, North American Airlines.
    if (isCarrier(column) && hints.nullWords.includes("NA")) plan.untidyIf.push(`${value} IS NULL`);
    plan.fields.push({ column, value });
  }
  return plan;
}

function csvRelation(
  path: string,
  skip: number,
  layout: Layout,
  format: Delimited,
  types: CsvPlan["types"],
  dateFormat: string,
): string {
  const delimiter = String.fromCharCode(format.delimiter);
  const columns = Array.from({ length: format.width }, (_, index) => `f${index}: '${types.get(index) ?? "VARCHAR"}'`);
  // A Hadoop streaming job leaves a tab at the end of each line.
  const padding = layout.preamble.length === 0 && delimiter !== "\t" ? [" \t", "\t"] : [];
  return `read_csv(${exactPath(path)}, auto_detect = false, header = false, skip = ${skip}, strict_mode = true,
    compression = 'none', hive_partitioning = false, delim = ${literal(delimiter)}, quote = '"', escape = '"',
    max_line_size = ${LIMITS.lineBytes}, buffer_size = ${8 * LIMITS.lineBytes}, dateformat = ${literal(dateFormat)},
    nullstr = ${list(["", ...padding, ...layout.hints.nullWords])}, columns = {${columns.join(", ")}})`;
}

/** Undefined if the batch's dates need tidying. */
function dateFormatOf({ layout, conventions }: Batch): string | undefined {
  if (layout.hasContradictedDates || layout.sharesField) return undefined;
  // With no date column, any format will do.
  if (layout.dates.fl_date === undefined) return "%Y-%m-%d";
  const format = DATE_FORMATS.find(([pattern]) => pattern.test(layout.hints.firstDate))?.[1];
  return format && isMonthFirst(format) && conventions.dateOrder !== "mdy" ? undefined : format;
}

function isMonthFirst(dateFormat: string): boolean {
  return dateFormat.startsWith("%m");
}

/**
 * Leaves out the details in the fields from `firstEmpty` on, which no row fills. BTS ends each line with 24 fields for
 * a third, fourth and fifth diversion, and DuckDB takes nearly as long over a null as over a value.
 */
function withoutDetailsFrom(firstEmpty: number, layout: Layout): Layout {
  return { ...layout, fields: layout.fields.filter(({ column, index }) => index < firstEmpty || !isDetail(column)) };
}

/** Undefined when the batch needs tidying. */
export async function readStrict(workspace: Workspace, batch: Batch): Promise<Converted | undefined> {
  const { range, conventions } = batch;
  const { format } = batch.layout;
  const dateFormat = dateFormatOf(batch);
  if (format.kind !== "delimited" || conventions.decimalMark !== "." || !dateFormat) return undefined;
  const monthFirst = isMonthFirst(dateFormat);

  const scan = await scanBytes(batch.path, range, format.delimiter);
  if (scan.breaksInQuotes || scan.oddNumbers) return undefined;
  const layout = withoutDetailsFrom(format.width - scan.emptyAtEnd, batch.layout);
  const markVotes = noMarkVotes(isCommaDelimited(format));
  markVotes.shown["."] = layout.hasDotDecimals;
  // A `.0` may be the file's only sign of its decimal mark, and only tidying can tell whether it is in a number.
  if (scan.dotZero && !layout.hasDotDecimals && !markVotes.commaDelimited) return undefined;

  // DuckDB reads only whole files, so any other batch is copied out.
  const path = batch.isWholeFile ? batch.path : scratchPath(workspace, "csv");
  if (!batch.isWholeFile) {
    await pipeline(
      createReadStream(batch.path, { start: range.start, end: range.end - 1, highWaterMark: 4 * CHUNK_BYTES }),
      createWriteStream(path),
    );
  }
  const { types, fields, untidyIf } = planCsv(layout);
  const csv = csvRelation(path, batch.isWholeFile ? layout.preamble.length : 0, layout, format, types, dateFormat);
  const checked = `${csv} WHERE CASE WHEN ${[...untidyIf, "false"].join(" OR ")} THEN error('needs tidying') ELSE true END`;
  try {
    const files = await writeMonths(workspace, flightsQuery(checked, fields, batch), layout.hints.months);
    const rows = sum(files, ({ stats }) => stats.numRecords);
    // DuckDB drops surplus empty fields, which would hide a row whose values have slipped one column to the right.
    if (rows === 0 || scan.delimiters !== rows * (format.width - 1)) return undefined;
    if (scan.lines - rows > LIMITS.emptyLines) return undefined;
    const days = await audit(workspace.db, layout, files);
    if (!days) return undefined;
    // With no day past the 12th, only the other date columns can tell the order, and only tidying looks at them.
    if (monthFirst && days.late_days === 0) return undefined;
    const dates: DateVotes = monthFirst
      ? { ...noDateVotes(), against: { mdy: 0, dmy: days.late_days, ymd: rows }, ambiguous: days.ambiguous }
      : noDateVotes();
    const evidence = { dates, marks: markVotes, arrivals: arrivalsIn(files) };
    return { files, lines: scan.lines, evidence, tallies: {}, rejects: undefined };
  } catch (error) {
    if (DATA_ERROR.test(messageOf(error))) return undefined;
    throw error;
  } finally {
    if (!batch.isWholeFile) await rm(path);
  }
}
