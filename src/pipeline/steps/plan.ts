import { mapLimited } from "../../base/collections.js";
import { InputError, UsageError } from "../../base/errors.js";
import { quote } from "../../base/text.js";
import { checkConnections } from "../../bts/connections.js";
import { checkFlags } from "../../input/detect/given/flags.js";
import { layoutToSplit } from "../../input/open-text.js";
import { HEAD_BYTES } from "../../input/text/ends.js";
import { cutRanges, type ReadRange } from "../../input/text/ranges.js";
import { isPlainText } from "../../input/unpack/containers.js";
import { tooBigForOneTask } from "../../input/unpack/meter.js";
import { newRunId } from "../../lake/journal/commit.js";
import { takeLease } from "../../lake/journal/lease.js";
import { assertWritable, openLake } from "../../lake/journal/open.js";
import { writeJson } from "../../storage/json.js";
import { openObject } from "../../storage/open.js";
import { type ByteRange, PARALLEL_REQUESTS } from "../../storage/storage.js";
import { monthsToFill } from "../decide/filling.js";
import type { PlanResult, RunRequest, StepContext, TaskLimits } from "../messages.js";
import { writeHeld } from "../reading/held-index.js";
import { givenFor } from "../reading/identity.js";
import { firstReadingOf } from "../reading/rereading.js";
import { listBts, orderDownloads } from "../sources/bts.js";
import { stampSource } from "../sources/fetch.js";
import { listKept } from "../sources/kept.js";
import { listSources } from "../sources/list.js";
import { verdictOf } from "../verdict.js";
import { type Plan, type Source, workKeys } from "../work.js";

export const RUN_ID_PATTERN = /^[\w-]{8,80}$/;

/** Lists the sources and divides them into map tasks. */
export async function plan(context: StepContext, request: RunRequest): Promise<PlanResult> {
  const { lake, limits } = context;
  const runId = request.runId ?? newRunId();
  checkConnections(request.connections);
  const head = await openLake(lake);
  assertWritable(head);
  if (!RUN_ID_PATTERN.test(runId) || head.state.runs.includes(runId)) {
    throw new UsageError(`The run id ${quote(runId)} must be new to the lake, and 8 to 80 letters, digits, _ or -.`);
  }
  const { force = false, fill } = request;
  if (fill && (request.bts !== undefined || request.replace || request.append || request.replaceLookups)) {
    throw new UsageError(
      "--fill adds and drops no row, so it takes no --bts, --replace, --append or --replace-lookups.",
    );
  }
  const listed = [
    ...(fill ? await listKept(context, monthsToFill(head.state, force)) : []),
    ...(request.bts === undefined ? [] : await listBts(context, runId, request.bts, head.state)),
    ...(await listSources(request.inputs ?? [], lake.url, checkFlags(request))),
  ];
  const divided = await mapLimited(listed, PARALLEL_REQUESTS, async (source) =>
    divide(await stampSource({ replace: request.replace ?? false, ...source }), limits),
  );
  const tasks = divided.flatMap(({ source, ranges }, index): Plan["tasks"] => {
    if (source.verdict) return [];
    return ranges ? ranges.map((range) => ({ source: index, range })) : [{ source: index }];
  });
  const sources = divided.map(({ source }) => source);
  await takeLease(lake, runId, head.state.runs.length - 1, context.inOneProcess ?? false);
  const heldBuckets = force || fill ? 0 : await writeHeld(lake, runId, head.state);
  const planned: Plan = {
    runId,
    force,
    append: request.append ?? false,
    replaceLookups: request.replaceLookups ?? false,
    fill,
    keepsCorrections: request.bts === "due" && !force && !request.replace,
    dateOrder: request.dateOrder,
    sources,
    tasks,
    heldBuckets,
  };
  await writeJson(lake, workKeys.plan(runId), planned);
  if (request.bts !== undefined) await orderDownloads(context, runId, sources, request);
  await mapLimited(tasks, PARALLEL_REQUESTS, (_, task) =>
    writeJson(lake, workKeys.mapTask(runId, task), firstReadingOf(planned, task)),
  );
  return { runId, tasks: tasks.map((_, index) => index), downloads: request.bts !== undefined };
}

/** Cuts a source that is too big for one task into ranges of whole records. Only plain text can be cut. */
async function divide(
  source: Source,
  limits: TaskLimits | undefined,
): Promise<{ source: Source; ranges?: ByteRange[] }> {
  if (!limits || source.verdict || source.size <= Math.min(limits.splitBytes, limits.packedBytes)) return { source };
  const { storage, key } = await openObject(source.location);
  const read: ReadRange = async (range) => {
    const bytes = await storage.read(key, range);
    if (!bytes) throw new InputError("it vanished while it was being read. Run again.");
    return bytes;
  };
  try {
    if (!isPlainText(await read({ start: 0, end: Math.min(source.size, HEAD_BYTES) }))) {
      if (source.size > limits.packedBytes) throw tooBigForOneTask();
      return { source };
    }
    const layout = await layoutToSplit(read, source.size, givenFor(source), limits.packedBytes);
    if (!layout) return { source };
    const ranges = await cutRanges(
      read,
      { start: layout.bodyStart, end: source.size },
      limits.splitBytes,
      layout.format,
    );
    return { source: { ...source, layout }, ranges };
  } catch (error) {
    return { source: { ...source, verdict: verdictOf(error, source.mayBeDocument) } };
  }
}
