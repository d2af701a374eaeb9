import { mapLimited, sum } from "../../base/collections.js";
import { withScratch } from "../../base/workspace.js";
import type { Batch } from "../../input/convert/batch.js";
import type { MonthFile } from "../../input/convert/month-files.js";
import { readStrict } from "../../input/convert/read-strict.js";
import { readTidied } from "../../input/convert/read-tidied.js";
import { rejectsWriter } from "../../input/convert/rejects-file.js";
import type { Conventions } from "../../input/detect/conventions.js";
import { type Given, mapLabels } from "../../input/detect/given/given.js";
import { flightLayout, type Layout } from "../../input/detect/layout.js";
import type { Structure } from "../../input/detect/structure.js";
import type { LookupFile, OtherList } from "../../input/lookups/read-lookup.js";
import type { OpenedText } from "../../input/open-text.js";
import { cutRanges, type ReadRange } from "../../input/text/ranges.js";
import type { DateOrder } from "../../input/values/dates.js";
import { readRange } from "../../storage/folder.js";
import { writeJson } from "../../storage/json.js";
import { type ByteRange, PARALLEL_REQUESTS } from "../../storage/storage.js";
import type { StepContext } from "../messages.js";
import { verdictOf } from "../verdict.js";
import { type RangeResult, SMALL_FILE_ROWS, type StagedBatch, type StagedFile, workKeys } from "../work.js";

/** Converts one local file, or a range of it, and stages the result in the run's work folder. */

export interface Staging {
  context: StepContext;
  runId: string;
  sourceFile: string;
  /** Given by the user. */
  dateOrder: DateOrder | undefined;
  /** Settled by an earlier reading of the whole file. */
  conventions: Conventions | undefined;
}

type StageResult = Omit<RangeResult, "suffix">;

const MIB = 1024 * 1024;

/**
 * One bad row sends its whole batch through the slower tidying, so smaller batches make that cheaper. A batch of many
 * months is smaller still, since DuckDB holds it in memory to sort it. But a file that fits one batch stays whole, so
 * that its months need no merging. Key/value text takes three times the bytes a row.
 */
function batchBytes({ format, hints }: Layout, textBytes: number): number {
  const full = 384 * MIB * (format.kind === "keyvalue" ? 3 : 1);
  return hints.months > 1 && textBytes > full ? full / 3 : full;
}

/** A file whose structure is known, and which is yet to be read. */
export interface Stageable {
  /** Of the flags and folders that it is read with. */
  labels: string[];
  stage(staging: Staging): Promise<StageResult>;
}

export function stageable({ path, size, ends, structure }: OpenedText, given: Given): Stageable {
  const { lookup, names } = structure;
  if (lookup) {
    return {
      labels: mapLabels(given.map, names),
      async stage(staging) {
        // Loaded on demand, to keep start-up short.
        const { readLookup } = await import("../../input/lookups/read-lookup.js");
        const read: ReadRange = (range) => readRange(path, range);
        return stageLookup(staging, await readLookup({ read, size, structure }, lookup), structure);
      },
    };
  }
  const layout = flightLayout(structure, ends, given);
  const range = { start: layout.bodyStart, end: size };
  const text = { path, range, layout, textBytes: size, isWholeFile: true, endsFile: true };
  return { labels: layout.labels, stage: (staging) => stageFlights(staging, text) };
}

export async function stageFlights(
  staging: Staging,
  text: Omit<Batch, "conventions" | "sourceFile">,
): Promise<StageResult> {
  const { layout, path } = text;
  const conventions = staging.conventions ?? {
    ...layout.likely,
    dateOrder: staging.dateOrder ?? layout.likely.dateOrder,
  };
  const read: ReadRange = (range) => readRange(path, range);
  const batches: StagedBatch[] = [];
  try {
    const ranges: ByteRange[] = await cutRanges(read, text.range, batchBytes(layout, text.textBytes), layout.format);
    for (const range of ranges) {
      const position = {
        range,
        isWholeFile: text.isWholeFile && ranges.length === 1,
        endsFile: text.endsFile && range === ranges.at(-1),
        numbered: staging.context.numbersRows,
      };
      const batch = { ...text, ...position, conventions, sourceFile: staging.sourceFile };
      batches.push(await withScratch(staging.context, (context) => stageBatch({ ...staging, context }, batch)));
    }
  } catch (error) {
    batches.push({ lines: 0, rows: 0, staged: [], tallies: {}, verdict: verdictOf(error) });
  }
  return {
    description: { table: "flights", ignoredColumns: layout.unknown, conventions },
    headerLines: layout.preamble.length,
    warnings: text.endsFile ? layout.warnings : [],
    batches,
  };
}

async function stageBatch(staging: Staging, batch: Batch): Promise<StagedBatch> {
  const { context } = staging;
  const { files, lines, evidence, tallies, rejects } =
    (await readStrict(context, batch)) ?? (await readTidied(context, batch));
  const staged = await mapLimited(files, PARALLEL_REQUESTS, (file) => stageMonth(staging, file, batch.isWholeFile));
  return {
    lines,
    rows: sum(staged, ({ rows }) => rows),
    staged,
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
): Promise<StageResult> {
  if ("reason" in lookup) return { verdict: { status: "ignored", reason: lookup.reason } };
  const factsKey = workKeys.staged(staging.runId, "json");
  await writeJson(staging.context.lake, factsKey, lookup.facts);
  const rejects = rejectsWriter(staging.context);
  await rejects.add(lookup.rejects);
  const rejectsPath = await rejects.finish();
  const batch = {
    lines: 0,
    rows: lookup.rows,
    staged: [],
    tallies: rejects.tallies,
    rejectsKey: rejectsPath && (await stageFile(staging, rejectsPath)),
  };
  return {
    description: { table: lookup.table, ignoredColumns: [], factsKey },
    headerLines: structure.preamble.length,
    batches: [batch],
  };
}
