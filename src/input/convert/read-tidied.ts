import { open, rm } from "node:fs/promises";
import { sum } from "../../base/collections.js";
import { exactPath, literal } from "../../base/sql.js";
import { scratchPath, type Workspace } from "../../base/workspace.js";
import { type FlightColumn, kindOf } from "../../lake/schema/columns.js";
import { readRange } from "../../storage/folder.js";
import { LIMITS } from "../limits.js";
import { ROWS } from "../problems.js";
import { cutAfter, type ReadRange } from "../text/ranges.js";
import { CHUNK_BYTES } from "../unpack/streams.js";
import { isNumeric } from "../values/integers.js";
import type { Batch, Converted } from "./batch.js";
import { flightsQuery } from "./flights-sql.js";
import { watchForHopeless } from "./hopeless.js";
import type { SqlField } from "./layout-fields.js";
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

/** Writes the batch's tidy form to `path`, a megabyte at a time. */
async function writeTidy(
  workspace: Workspace,
  batch: Batch,
  tidier: Tidier,
  rejects: RejectsWriter,
  path: string,
): Promise<void> {
  const { range, layout } = batch;
  const read: ReadRange = (part) => readRange(batch.path, part);
  let buffer = Buffer.alloc(0);
  const stopIfHopeless = watchForHopeless(batch, tidier);
  const input = await open(batch.path);
  const output = await open(path, "w");
  try {
    // Each piece is cut only when it is wanted, since finding a cut in a hopeless text is slow.
    for (let start = range.start, end = start; start < range.end; start = end) {
      workspace.signal?.throwIfAborted();
      const next = start + CHUNK_BYTES;
      end = next >= range.end ? range.end : await cutAfter(read, next, range.end, layout.format);
      if (buffer.length < end - start) buffer = Buffer.allocUnsafeSlow(2 * (end - start));
      const { bytesRead } = await input.read(buffer, 0, end - start, start);
      const tidied = tidier.tidy(buffer.subarray(0, bytesRead), batch.endsFile && end === range.end);
      stopIfHopeless(tidied.rejects);
      await output.writeFile(tidied.rows);
      await rejects.add(tidied.rejects);
    }
  } finally {
    await Promise.all([input.close(), output.close()]);
  }
}
