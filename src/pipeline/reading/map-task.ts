import { stat } from "node:fs/promises";
import { withScratch } from "../../base/workspace.js";
import type { Layout } from "../../input/detect/layout.js";
import { blocksOf, digestOf, hashBlocks } from "../../input/digest.js";
import { unpackFiles } from "../../input/unpack/containers.js";
import { writeJson } from "../../storage/json.js";
import type { ByteRange } from "../../storage/storage.js";
import type { StepContext } from "../messages.js";
import { withSource } from "../sources/fetch.js";
import { verdictOf } from "../verdict.js";
import { type MapResult, type MapTask, type RangeResult, workKeys } from "../work.js";
import { wasHeld } from "./held-index.js";
import { type Staging, stageFlights, stageText } from "./stage.js";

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

function mapWhole(context: StepContext, mapTask: MapTask): Promise<MapResult> {
  return withSource(context, mapTask.source, undefined, async (path) => {
    const blocks = await hashBlocks(path, { start: 0, end: (await stat(path)).size }, context.signal);
    const files: RangeResult[] = [];
    for await (const { suffix, mayBeDocument, text, warnings } of unpackFiles(
      context,
      path,
      context.limits?.unpackedBytes,
    )) {
      try {
        const skip = await wasHeld(context.lake, mapTask, digestOf(blocks, files.length));
        const staged = skip ? {} : await stageText(stagingOf(context, mapTask, files.length, suffix), await text());
        files.push({ suffix, warnings, ...staged });
      } catch (error) {
        files.push({ suffix, verdict: verdictOf(error, mayBeDocument || mapTask.source.mayBeDocument) });
      }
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
    return { blocks, files: [{ suffix: "", ...(await stageFlights(stagingOf(context, mapTask, 0, ""), text)) }] };
  });
}
