import { stat } from "node:fs/promises";
import { mapLimited, sum } from "../../base/collections.js";
import { withScratch } from "../../base/workspace.js";
import type { Batch } from "../../input/convert/batch.js";
import type { MonthFile } from "../../input/convert/month-files.js";
import { readStrict } from "../../input/convert/read-strict.js";
import { readTidied } from "../../input/convert/read-tidied.js";
import { rejectsWriter } from "../../input/convert/rejects-file.js";
import type { Conventions } from "../../input/detect/conventions.js";
import { flightLayout, type Layout } from "../../input/detect/layout.js";
import { recognise } from "../../input/detect/recognise.js";
import type { Structure } from "../../input/detect/structure.js";
import { type LookupFile, type OtherList, readLookup } from "../../input/lookups/read-lookup.js";
import { readEnds } from "../../input/text/ends.js";
import { cutRanges, type ReadRange } from "../../input/text/ranges.js";
import type { DateOrder } from "../../input/values/dates.js";
import { readRange } from "../../storage/folder.js";
import { writeJson } from "../../storage/json.js";
import { type ByteRange, PARALLEL_REQUESTS } from "../../storage/storage.js";
import type { StepContext } from "../messages.js";
import { verdictOf } from "../verdict.js";
import { type Mapped, type MappedFile, SMALL_FILE_ROWS, type StagedBatch, type StagedFile, workKeys } from "../work.js";

/** Converts one local text and stages the result in the run's work folder. */

export interface Staging {
  context: StepContext;
  runId: string;
  sourceFile: string;
  /** Given by the user. */
  dateOrder: DateOrder | undefined;
  /** Settled by an earlier reading of the whole file. */
  conventions: Conventions | undefined;
}

const MIB = 1024 * 1024;

/** A batch is what a fault makes us read twice. One of many months is also held in memory while it is sorted out. */
function batchBytes({ format, hints }: Layout): number {
  return (hints.months > 1 ? 128 : 384) * MIB * (format.kind === "keyvalue" ? 3 : 1);
}

export async function stageText(staging: Staging, path: string): Promise<Omit<MappedFile, "suffix">> {
  const { size } = await stat(path);
  const ends = await readEnds((range) => readRange(path, range), size);
  const structure = recognise(ends.head, ends.tail);
  if (structure.lookup) return stageLookup(staging, await readLookup(path, structure, structure.lookup), structure);
  const layout = flightLayout(structure, ends);
  const body = { start: layout.bodyStart, end: size };
  return {
    content: await stageFlights(staging, {
      path,
      range: body,
      layout,
      textBytes: size,
      isWholeFile: true,
      endsFile: true,
    }),
  };
}

export async function stageFlights(staging: Staging, text: Omit<Batch, "conventions" | "sourceFile">): Promise<Mapped> {
  const { layout, path } = text;
  const conventions = staging.conventions ?? {
    ...layout.likely,
    dateOrder: staging.dateOrder ?? layout.likely.dateOrder,
  };
  const read: ReadRange = (range) => readRange(path, range);
  const batches: StagedBatch[] = [];
  try {
    const ranges: ByteRange[] = await cutRanges(read, text.range, batchBytes(layout), layout.format);
    for (const range of ranges) {
      const position = {
        range,
        isWholeFile: text.isWholeFile && ranges.length === 1,
        endsFile: text.endsFile && range === ranges.at(-1),
      };
      const batch = { ...text, ...position, conventions, sourceFile: staging.sourceFile };
      batches.push(await withScratch(staging.context, (context) => stageBatch({ ...staging, context }, batch)));
    }
  } catch (error) {
    batches.push({ lines: 0, rows: 0, parts: [], tallies: {}, verdict: verdictOf(error) });
  }
  return {
    table: "flights",
    headerLines: layout.preamble.length,
    ignoredColumns: layout.unknown,
    batches,
    conventions,
  };
}

async function stageBatch(staging: Staging, batch: Batch): Promise<StagedBatch> {
  const { context } = staging;
  const { files, lines, evidence, tallies, rejects } =
    (await readStrict(context, batch)) ?? (await readTidied(context, batch));
  const parts = await mapLimited(files, PARALLEL_REQUESTS, (file) => stageMonth(staging, file, batch.isWholeFile));
  return {
    lines,
    rows: sum(parts, ({ rows }) => rows),
    parts,
    tallies,
    evidence,
    rejectsKey: rejects && (await stageFile(staging, rejects)),
  };
}

async function stageMonth(
  staging: Staging,
  { path, month, size, stats }: MonthFile,
  ofWholeFile: boolean,
): Promise<StagedFile> {
  const lacks = (...columns: string[]): boolean => columns.some((column) => stats.nullCount[column] !== 0);
  return {
    key: await stageFile(staging, path),
    month,
    size,
    rows: stats.numRecords,
    idOnly: lacks("origin", "dest"),
    codeOnly: lacks("origin_airport_id", "dest_airport_id"),
    stats: ofWholeFile || stats.numRecords >= SMALL_FILE_ROWS ? stats : undefined,
  };
}

async function stageFile({ context, runId }: Staging, path: string): Promise<string> {
  const key = workKeys.staged(runId, "parquet");
  await context.lake.upload(key, path);
  return key;
}

async function stageLookup(
  staging: Staging,
  lookup: LookupFile | OtherList,
  structure: Structure,
): Promise<Omit<MappedFile, "suffix">> {
  if ("reason" in lookup) return { verdict: { status: "ignored", reason: lookup.reason } };
  const factsKey = workKeys.staged(staging.runId, "json");
  await writeJson(staging.context.lake, factsKey, lookup.facts);
  const rejects = rejectsWriter(staging.context);
  await rejects.add(lookup.rejects);
  const rejectsPath = await rejects.finish();
  const batch = {
    lines: 0,
    rows: lookup.rows,
    parts: [],
    tallies: rejects.tallies,
    rejectsKey: rejectsPath && (await stageFile(staging, rejectsPath)),
  };
  return {
    content: {
      table: lookup.table,
      headerLines: structure.preamble.length,
      ignoredColumns: [],
      batches: [batch],
      factsKey,
    },
  };
}
