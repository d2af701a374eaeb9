import { groupBy } from "../../base/collections.js";
import { EMPTY, NO_ROWS } from "../../input/problems.js";
import type { LakeState } from "../../lake/journal/state.js";
import { readJson } from "../../storage/json.js";
import type { JobPart, StepContext } from "../messages.js";
import { partInSource } from "../sources/job-parts.js";
import {
  type Failure,
  type MapTask,
  type Plan,
  type RangeResult,
  type Source,
  type Verdict,
  workKeys,
} from "../work.js";
import { digestInLake } from "./identity.js";
import { dateOrdersOfJobs, orderFromJob } from "./job-date-order.js";
import { type FileContent, type Judgement, judge } from "./judge.js";
import { firstReadingOf, mapAgain, mayAskAgain, readTasks, type TaskState } from "./rereading.js";

/** Turns the mappers' results into the run's files. A file that was misread, or skipped but is needed, is mapped again. */

export type { FileContent };

/** One file of the run. With neither a verdict nor content, the mapper skipped it. */
export interface InputFile {
  name: string;
  /** An index into the plan's sources. */
  source: number;
  digest: string;
  /** Of the flags and folders that it was read with. */
  labels?: string[] | undefined;
  replace: boolean;
  part?: JobPart | undefined;
  verdict?: Verdict | undefined;
  content?: FileContent | undefined;
}

/** Tells the files of a run apart. A file that loads into only some of its months is a copy with the same key. */
export const keyOf = ({ source, name }: InputFile): string => `${source} ${name}`;

const CRASHED =
  "the task that read it failed, and its error could not be written to the lake. The failed child execution in Step Functions has it.";

/**
 * A wrong convention can hide the evidence for another, as when a wrong date order rejects rows. So each of the three
 * may take a reading of its own, and a skipped file one more. With the first that makes five, and one is spare.
 * A file that still has not settled is refused.
 */
const MOST_READINGS = 6;

const UNSTEADY: Verdict = {
  status: "refused",
  reason:
    "its dates and numbers read differently each time. Give --date-order, and save it without thousands separators.",
};

/** Sources in `reload` are converted now, even if the lake held them when the run was planned. */
export async function readInputFiles(
  context: StepContext,
  plan: Plan,
  state: LakeState,
  reload: ReadonlySet<number>,
): Promise<InputFile[]> {
  for (;;) {
    const tasksBySource = groupBy(await readTasks(context, plan), ({ task }) => plan.tasks[task]?.source);
    const read = plan.sources.map((_, index) => filesRead(plan, state, index, tasksBySource.get(index) ?? []));
    const orders = dateOrdersOfJobs(read.flat());
    const inputFiles: InputFile[] = [];
    const again: MapTask[] = [];
    const unanswered: TaskState[] = [];
    for (const [index, source] of plan.sources.entries()) {
      const identity = { name: source.name, source: index, replace: source.replace ?? false, digest: "" };
      const tasks = tasksBySource.get(index) ?? [];
      const missing = tasks.filter(({ result }) => !result);
      if (source.verdict) inputFiles.push({ ...identity, verdict: source.verdict });
      else if (missing.length === 0) {
        const files = (read[index] ?? []).map((file) => ({
          ...file,
          ...judge(file.ranges, plan.dateOrder ?? orderFromJob(file, orders)),
        }));
        again.push(...nextReadings(plan, tasks, files, reload.has(index)));
        for (const { suffix, digest, labels, part, verdict, content, misread } of files)
          inputFiles.push({
            ...identity,
            name: source.name + suffix,
            digest,
            labels,
            part,
            content,
            verdict: misread ? UNSTEADY : excuseEmptyPart(verdict, part),
          });
      } else if (context.leavesMapping && missing.every(mayAskAgain)) unanswered.push(...missing);
      else inputFiles.push({ ...identity, verdict: await whyMissing(context, plan, missing) });
    }
    if (again.length + unanswered.length === 0) return inputFiles;
    await mapAgain(context, plan, again, unanswered);
  }
}

/** A job writes a part for each of its tasks, even for one that had no rows. */
function excuseEmptyPart(verdict: Verdict | undefined, part: JobPart | undefined): Verdict | undefined {
  const isEmpty = verdict?.reason === EMPTY || verdict?.reason === NO_ROWS;
  return part && isEmpty ? { status: "ignored", reason: "it is an empty part of a job's output." } : verdict;
}

/** The results of all the ranges of one file. */
interface FileRanges {
  suffix: string;
  digest: string;
  labels: string[];
  part: JobPart | undefined;
  ranges: RangeResult[];
}

/** An archive is one task with several files; a split file is several tasks with one each. */
function filesRead(plan: Plan, state: LakeState, source: number, tasks: readonly TaskState[]): FileRanges[] {
  const results = tasks.flatMap(({ result }) => result ?? []);
  const blocks = results.flatMap((result) => result.blocks);
  return (results[0]?.files ?? []).map(({ suffix, labels = [] }, position) => ({
    suffix,
    digest: digestInLake(state, blocks, position, labels),
    labels,
    part: partInSource(plan.sources[source] as Source, source, suffix),
    ranges: results.flatMap(({ files }) => files[position] ?? []),
  }));
}

/** Those tasks of one source that must run again, each with what is now known of its files. */
function nextReadings(
  plan: Plan,
  tasks: readonly TaskState[],
  files: readonly Judgement[],
  reload: boolean,
): MapTask[] {
  const reading = Math.max(...tasks.map((task) => task.reading)) + 1;
  const hasSkipped = files.some(({ verdict, content, misread }) => !verdict && !content && !misread);
  const misread = new Set(reading < MOST_READINGS ? files.flatMap((file) => file.misread ?? []) : []);
  return tasks
    .filter((_, position) => (reload && hasSkipped) || misread.has(position))
    .map(({ task }) => ({
      ...firstReadingOf(plan, task),
      reading,
      conventions: files.map(({ settled }) => settled ?? null),
      // An archive may have one misread file beside a held one, which can still be skipped.
      heldBuckets: hasSkipped && !reload ? plan.heldBuckets : 0,
    }));
}

async function whyMissing({ lake }: StepContext, { runId }: Plan, missing: readonly TaskState[]): Promise<Verdict> {
  for (const { task } of missing) {
    const failure = await readJson<Failure>(lake, workKeys.failure(runId, task));
    if (failure) return { status: "refused", reason: failure.reason };
  }
  return { status: "refused", reason: CRASHED };
}
