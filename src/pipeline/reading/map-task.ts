import { stat } from "node:fs/promises";
import { withScratch } from "../../base/workspace.js";
import { likelyLabels } from "../../input/detect/given/given.js";
import type { Layout } from "../../input/detect/layout.js";
import { blocksOf, hashBlocks } from "../../input/digest.js";
import { openText } from "../../input/open-text.js";
import { type UnpackedFile, unpackFiles } from "../../input/unpack/containers.js";
import { writeJson } from "../../storage/json.js";
import type { ByteRange } from "../../storage/storage.js";
import type { StepContext } from "../messages.js";
import { withSource } from "../sources/fetch.js";
import { verdictOf } from "../verdict.js";
import { type MapResult, type MapTask, type RangeResult, workKeys } from "../work.js";
import { wasHeld } from "./held-index.js";
import { digestWith, givenFor } from "./identity.js";
import { type Staging, stageable, stageFlights } from "./stage.js";

/** Fetches and hashes a source, or one range of it, stages each file in it, and stores the result for `gather`. */
export async function runMapTask(outer: StepContext, mapTask: MapTask): Promise<void> {
  const { runId, task, reading, range, source } = mapTask;
  const result = await withScratch(outer, (context) =>
    range && source.layout ? mapRange(context, mapTask, source.layout, range) : mapWhole(context, mapTask),
  ).catch((error: unknown): MapResult => ({ blocks: [], files: [{ suffix: "", verdict: verdictOf(error) }] }));
  await writeJson(outer.lake, workKeys.mapped(runId, task, reading), result);
}

function stagingOf(context: StepContext, mapTask: MapTask, position: number, suffix: string): Staging {
  const { runId, source, dateOrder, conventions } = mapTask;
  return {
    context,
    runId,
    sourceFile: source.name + suffix,
    dateOrder,
    conventions: conventions[position] ?? undefined,
  };
}

/** Stages a file, unless the lake holds it. That is asked before it is unpacked, and again once its labels are known. */
async function mapFile(
  context: StepContext,
  mapTask: MapTask,
  { suffix, text, warnings = [] }: UnpackedFile,
  blocks: readonly string[],
  position: number,
): Promise<RangeResult> {
  const given = givenFor(mapTask.source, suffix);
  const isHeld = (labels: string[]): Promise<boolean> =>
    wasHeld(context.lake, mapTask, digestWith(blocks, position, labels));
  const likely = likelyLabels(given);
  for (const labels of likely) if (await isHeld(labels)) return { suffix, labels };
  const { labels, stage } = stageable(await openText(context, await text(given.map), given), given);
  const wasAsked = likely.some((asked) => asked.join() === labels.join());
  if (!wasAsked && (await isHeld(labels))) return { suffix, labels };
  const staged = await stage(stagingOf(context, mapTask, position, suffix));
  return { suffix, labels, ...staged, warnings: [...warnings, ...(staged.warnings ?? [])] };
}

function mapWhole(context: StepContext, mapTask: MapTask): Promise<MapResult> {
  return withSource(context, mapTask.source, undefined, async (path) => {
    const blocks = await hashBlocks(path, { start: 0, end: (await stat(path)).size }, context.signal);
    const files: RangeResult[] = [];
    for await (const file of unpackFiles(context, path, context.limits?.unpackedBytes)) {
      const { suffix, mayBeDocument } = file;
      const refuse = (error: unknown): RangeResult => ({
        suffix,
        verdict: verdictOf(error, mayBeDocument || mapTask.source.mayBeDocument),
      });
      files.push(await mapFile(context, mapTask, file, blocks, files.length).catch(refuse));
    }
    return { blocks, files };
  });
}

function mapRange(context: StepContext, mapTask: MapTask, layout: Layout, range: ByteRange): Promise<MapResult> {
  const { source } = mapTask;
  // The digest is made of fixed blocks, so a range also fetches the end of the last block that starts in it.
  // The first range hashes the header too.
  const start = range.start === layout.bodyStart ? 0 : range.start;
  const hashed = blocksOf({ start, end: range.end }, source.size);
  const local = (within: ByteRange): ByteRange => ({ start: within.start - start, end: within.end - start });
  return withSource(context, source, { start, end: hashed.end }, async (path) => {
    const blocks = await hashBlocks(path, local(hashed), context.signal);
    const text = {
      path,
      range: local(range),
      layout,
      textBytes: source.size,
      isWholeFile: false,
      endsFile: range.end === source.size,
    };
    const staged = await stageFlights(stagingOf(context, mapTask, 0, ""), text);
    return { blocks, files: [{ suffix: "", labels: layout.labels, ...staged }] };
  });
}
