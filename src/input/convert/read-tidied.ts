import { open, rm } from "node:fs/promises";
import { sum } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { exactPath, literal } from "../../base/sql.js";
import { scratchPath, type Workspace } from "../../base/workspace.js";
import { type FlightColumn, kindOf } from "../../lake/schema/columns.js";
import { readRange } from "../../storage/folder.js";
import { LIMITS } from "../limits.js";
import { ROWS } from "../problems.js";
import { cutRanges } from "../text/ranges.js";
import { CHUNK_BYTES } from "../unpack/streams.js";
import { isNumeric } from "../values/integers.js";
import type { Batch, Converted } from "./batch.js";
import { flightsQuery, type SqlField } from "./flights-sql.js";
import { arrivalsIn, writeMonths } from "./month-files.js";
import { type RejectsWriter, rejectsWriter } from "./rejects-file.js";
import { newTidier, type Tidier } from "./tidy.js";
import { BAD_NUMBER, TIDY_BREAK, TIDY_DELIMITER } from "./tidy-fields.js";

/** Reads a batch by way of the tidy form: for key/value text, and for anything that DuckDB cannot take as it stands. */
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
  const marksBad = Object.keys(rejects.tallies).some((key) => key !== ROWS);
  const fields = tidier.columns.map((column, index) => sqlField(column, `f${index}`, marksBad, hasBreaks));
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

function sqlField(column: FlightColumn, name: string, marksBad: boolean, hasBreaks: boolean): SqlField {
  const kind = kindOf(column);
  if (kind === "text" && hasBreaks) return { column, value: `replace(${name}, ${literal(TIDY_BREAK)}, chr(10))` };
  const cast = kind === "flag" ? "::BOOLEAN" : "";
  if (!marksBad || !isNumeric(kind)) return { column, value: name + cast };
  return { column, value: `nullif(${name}, ${BAD_NUMBER})${cast}`, isBad: `${name} = ${BAD_NUMBER}` };
}

/** Past this many, rejects that also make up a fifth of the whole text are sure to get the file refused. */
const HOPELESS_REJECTS = 50_000;

async function writeTidy(
  workspace: Workspace,
  batch: Batch,
  tidier: Tidier,
  rejects: RejectsWriter,
  path: string,
): Promise<void> {
  const chunks = await cutRanges(
    (range) => readRange(batch.path, range),
    batch.range,
    4 * CHUNK_BYTES,
    batch.layout.format,
  );
  const buffer = Buffer.allocUnsafeSlow(Math.max(...chunks.map(({ start, end }) => end - start)));
  const rejectedBytes: Record<string, number> = {};
  const input = await open(batch.path);
  const output = await open(path, "w");
  try {
    for (const { start, end } of chunks) {
      workspace.signal?.throwIfAborted();
      const { bytesRead } = await input.read(buffer, 0, end - start, start);
      const tidied = tidier.tidy(buffer.subarray(0, bytesRead), batch.endsFile && end === batch.range.end);
      await output.writeFile(tidied.rows);
      await rejects.add(tidied.rejects);
      for (const { column, text } of tidied.rejects)
        rejectedBytes[column ?? ROWS] = (rejectedBytes[column ?? ROWS] ?? 0) + text.length + 1;
      for (const [key, { count, line, reason }] of Object.entries(rejects.tallies)) {
        if (count < HOPELESS_REJECTS || (rejectedBytes[key] ?? 0) < batch.textBytes / 5 || mayBeMisread(tidier, batch))
          continue;
        throw new InputError(
          `over a fifth of its rows have a fault like this one: ${reason}. Correct the file and load it again.`,
          line,
        );
      }
    }
  } finally {
    await Promise.all([input.close(), output.close()]);
  }
}

/** What is set aside under the wrong date order or decimal mark will load under the right one. */
function mayBeMisread(tidier: Tidier, { conventions }: Batch): boolean {
  const { dates, marks } = tidier.totals();
  return dates.against[conventions.dateOrder] > 0 || marks.matters;
}
