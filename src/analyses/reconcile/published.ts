import { createReadStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { CsvError, parse } from "csv-parse";
import { InputError } from "../../base/errors.js";
import { MONTH_PATTERN, type Month, monthOf } from "../../base/months.js";
import { quote } from "../../base/text.js";
import { LIMITS } from "../../input/limits.js";
import { isPassedOver } from "../../input/unpack/documents.js";
import { listZip } from "../../input/unpack/zip.js";
import { upperCode } from "../../input/values/texts.js";
import { readRange } from "../../storage/folder.js";
import { keyOfPair, MEASURES, type MonthTotals, type Pair } from "./measures.js";

/** Reads BTS's table of delay causes, which has a row for each month, carrier and arrival airport. */

const REQUIRED = ["year", "month", "carrier", "airport", "arr_flights"];

/** BTS leaves a count of nothing empty, and R and pandas save that in their own ways. */
const NOTHING = /^(|NA|NaN|null)$/i;
/** As in `14` or `14.00`. Three decimals could be thousands. */
const WHOLE = /^(\d{1,15})([.,]00?)?$/;

type Open = () => AsyncIterable<Buffer>;

async function csvIn(path: string): Promise<Open> {
  if ((await readRange(path, { start: 0, end: 2 })).toString() !== "PK") return () => createReadStream(path);
  const [only, ...others] = (await listZip(path)).filter(({ name }) => /\.csv$/i.test(name) && !isPassedOver(name));
  if (!only || others.length > 0)
    throw new InputError("it is a zip or a workbook that does not hold exactly one CSV file");
  return only.open;
}

/** A spreadsheet may have saved the file with another delimiter. The header shows which. */
async function delimiterOf(open: Open): Promise<string> {
  for await (const chunk of open())
    return /\byear"? *([,;\t|])/i.exec(chunk.toString("latin1").replaceAll("\0", ""))?.[1] ?? ",";
  return ",";
}

function wholeNumber(column: string, text: string): number {
  const digits = NOTHING.test(text) ? "0" : WHOLE.exec(text)?.[1];
  if (digits === undefined) throw new InputError(`${column} is ${quote(text)}, which is no plain whole number`);
  return Number(digits);
}

/** Gives a function that reads a row under this header. */
function rowReader(header: readonly string[]): (fields: string[]) => { month: Month; pair: Pair } {
  const measures = MEASURES.filter(({ published }) => header.includes(published));
  // Some of BTS's files end each line with a comma.
  const width = header.findLastIndex(Boolean) + 1;
  return (fields) => {
    if (fields.length < width || fields.slice(width).some(Boolean))
      throw new InputError(`it has ${fields.length} fields, and the header has ${width}`);
    const field = (column: string): string => (fields[header.indexOf(column)] as string).trim();
    const number = (column: string): number => wholeNumber(column, field(column));
    const month = monthOf(number("year"), number("month"));
    if (!MONTH_PATTERN.test(month)) throw new InputError(`its year and month, ${quote(month)}, are no month`);
    const [carrier, dest] = [upperCode(field("carrier")), upperCode(field("airport"))];
    if (!carrier || !dest) throw new InputError("it has no carrier or no airport");
    const totals = Object.fromEntries(measures.map(({ name, published }) => [name, number(published)]));
    return { month, pair: { carrier, dest, totals } };
  };
}

type Records = AsyncIterable<{ record: string[]; info: { lines: number } }>;

async function collect(records: Records, wanted: ReadonlySet<Month>): Promise<Map<Month, MonthTotals>> {
  const months = new Map<Month, Map<string, Pair>>();
  let readRow: ReturnType<typeof rowReader> | undefined;

  function add({ month, pair }: { month: Month; pair: Pair }): void {
    if (!wanted.has(month)) return;
    const pairs = months.get(month) ?? new Map<string, Pair>();
    // Downloads that overlap may have been joined, so a repeat is harmless if it agrees.
    const earlier = pairs.get(keyOfPair(pair));
    if (earlier && JSON.stringify(earlier) !== JSON.stringify(pair))
      throw new InputError(`an earlier line has other totals for ${pair.carrier} to ${pair.dest} in ${month}`);
    months.set(month, pairs.set(keyOfPair(pair), pair));
  }

  for await (const { record, info } of records) {
    const names = record.map((name) => name.trim().toLowerCase());
    if (REQUIRED.every((name) => names.includes(name))) readRow = rowReader(names);
    else if (!readRow && info.lines > LIMITS.linesAboveHeader) break;
    else if (readRow) {
      try {
        add(readRow(record));
      } catch (error) {
        throw error instanceof InputError ? new InputError(`line ${info.lines}: ${error.message}`) : error;
      }
    }
  }
  if (!readRow) throw new InputError(`it has no header with ${REQUIRED.join(", ")}`);
  return new Map(
    [...months].map(([month, byKey]) => {
      const pairs = [...byKey.values()];
      const measures = MEASURES.map(({ name }) => name).filter((name) => pairs.every(({ totals }) => name in totals));
      return [month, { measures, pairs }];
    }),
  );
}

/** The totals of those `months` that a CSV file, or a zip of one, has. An `InputError` gives only the cause. */
export async function readPublished(path: string, months: readonly Month[]): Promise<Map<Month, MonthTotals>> {
  try {
    const open = await csvIn(path);
    const parser = parse({
      delimiter: await delimiterOf(open),
      record_delimiter: ["\r\n", "\n", "\r"],
      bom: true,
      info: true,
      relax_column_count: true,
      relax_quotes: true,
      ltrim: true,
      skip_records_with_empty_values: true,
      max_record_size: LIMITS.lineBytes,
    });
    // A fault in the file reaches `collect` through the parser.
    pipeline(open(), parser).catch(() => {});
    return await collect(parser, new Set(months));
  } catch (error) {
    if (!(error instanceof InputError || error instanceof CsvError)) throw error;
    throw new InputError(error.message.replace(/\.$/, ""));
  }
}
