import { open, rm } from "node:fs/promises";
import { sum } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { exactPath, literal } from "../../base/sql.js";
import { scratchPath, type Workspace } from "../../base/workspace.js";
import { type FlightColumn, isDetail, kindOf } from "../../lake/schema/columns.js";
import { readRange } from "../../storage/folder.js";
import { LIMITS } from "../limits.js";
import type { Tallies } from "../problems.js";
import { ROWS } from "../problems.js";
import { cutRanges } from "../text/ranges.js";
import { CHUNK_BYTES } from "../unpack/streams.js";
import { isNumeric } from "../values/integers.js";
import type { Batch, Converted } from "./batch.js";
import { flightsQuery, type SqlField } from "./flights-sql.js";
import { arrivalsIn, writeMonths } from "./month-files.js";
import { type RejectsWriter, rejectsWriter } from "./rejects-file.js";
import { newTidier, type Tidier } from "./tidy.js";
import { SENTINEL, TIDY_BREAK, TIDY_DELIMITER } from "./tidy-fields.js";

/** The thorough way to convert a batch: tidy.ts rewrites it, and DuckDB reads the result. It takes any text. */

export async function readTidied(workspace: Workspace, batch: Batch): Promise<Converted> {
  const path = scratchPath(workspace, "tidy");
  const tidier = newTidier(batch.layout, batch.conventions);
  const rejects = rejectsWriter(workspace);
  await writeTidy(workspace, batch, tidier, rejects, path);
  const { lines, rows, hasBreaks, dates, marks } = tidier.totals();
  const types = tidier.columns.map(
    (column, index) => `f${index}: '${isNumeric(kindOf(column)) ? "INTEGER" : "VARCHAR"}'`,
  );
  const csv = `read_csv(${exactPath(path)}, auto_detect = false, header = false, hive_partitioning = false,
    delim = ${literal(String.fromCharCode(TIDY_DELIMITER))}, quote = '', escape = '', new_line = '\\n',
    max_line_size = ${4 * LIMITS.lineBytes}, buffer_size = ${16 * LIMITS.lineBytes}, columns = {day: 'DATE', ${types.join(", ")}})`;
  const hasSentinels = Object.keys(rejects.tallies).some((key) => key !== ROWS);
  const fields = tidier.columns.map((column, index) => sqlField(column, `f${index}`, hasSentinels, hasBreaks));
  const query = flightsQuery(csv, [{ column: "fl_date", value: "day" }, ...fields], batch);
  const files = rows > 0 ? await writeMonths(workspace, query, batch.layout.hints.months) : [];
  await rm(path);
  const written = sum(files, ({ stats }) => stats.numRecords);
  if (written !== rows) throw new Error(`${batch.sourceFile}: ${rows} rows were read but ${written} were written`);
  return {
    files,
    lines,
    evidence: { dates, marks, arrivals: arrivalsIn(files) },
    tallies: rejects.tallies,
    rejects: await rejects.finish(),
  };
}

/** Undoes the tidy form's stand-ins for line breaks and bad numbers, where the batch has any. */
function sqlField(column: FlightColumn, name: string, hasSentinels: boolean, hasBreaks: boolean): SqlField {
  const kind = kindOf(column);
  if (kind === "text" && hasBreaks) return { column, value: `replace(${name}, ${literal(TIDY_BREAK)}, chr(10))` };
  const cast = kind === "flag" ? "::BOOLEAN" : "";
  if (!hasSentinels || !isNumeric(kind)) return { column, value: name + cast };
  return { column, value: `nullif(${name}, ${SENTINEL})${cast}`, isBad: `${name} = ${SENTINEL}` };
}

/** Past this many, rejects that also make up a fifth of the whole text are sure to get the file refused. */
const HOPELESS_REJECTS = 50_000;

/** Writes the batch's tidy form to `path`, a few megabytes at a time. */
async function writeTidy(
  workspace: Workspace,
  batch: Batch,
  tidier: Tidier,
  rejects: RejectsWriter,
  path: string,
): Promise<void> {
  const ranges = await cutRanges(
    (range) => readRange(batch.path, range),
    batch.range,
    4 * CHUNK_BYTES,
    batch.layout.format,
  );
  const buffer = Buffer.allocUnsafeSlow(Math.max(...ranges.map(({ start, end }) => end - start)));
  const rejectedBytes: Record<string, number> = {};
  const input = await open(batch.path);
  const output = await open(path, "w");
  try {
    for (const { start, end } of ranges) {
      workspace.signal?.throwIfAborted();
      const { bytesRead } = await input.read(buffer, 0, end - start, start);
      const tidied = tidier.tidy(buffer.subarray(0, bytesRead), batch.endsFile && end === batch.range.end);
      await output.writeFile(tidied.rows);
      await rejects.add(tidied.rejects);
      for (const { column, text } of tidied.rejects) {
        const key = column ?? ROWS;
        rejectedBytes[key] = (rejectedBytes[key] ?? 0) + text.length + 1;
      }
      stopIfHopeless(batch, tidier, rejects.tallies, rejectedBytes);
    }
  } finally {
    await Promise.all([input.close(), output.close()]);
  }
}

/** Refuses a file early, to spare the time and the disk that the rest of its rejects would take. */
function stopIfHopeless(batch: Batch, tidier: Tidier, tallies: Tallies, rejectedBytes: Record<string, number>): void {
  for (const [key, { count, line, reason }] of Object.entries(tallies)) {
    const isHopeless = count >= HOPELESS_REJECTS && (rejectedBytes[key] ?? 0) >= batch.textBytes / 5;
    if (!isHopeless || isDetail(key) || mayBeMisread(tidier, batch)) continue;
    throw new InputError(
      `over a fifth of its rows have a fault like this one: ${reason}. Correct the file and load it again.`,
      line,
    );
  }
}

/** Whether the rejects may come from a wrong date order or decimal mark, and so load when the batch is read again. */
function mayBeMisread(tidier: Tidier, { conventions }: Batch): boolean {
  const { dates, marks } = tidier.totals();
  return dates.against[conventions.dateOrder] > 0 || marks.matters;
}
