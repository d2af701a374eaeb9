import { groupBy } from "../../base/collections.js";
import { digestOf } from "../../input/digest.js";
import { readJson } from "../../storage/json.js";
import type { StepContext } from "../messages.js";
import { type Failure, type MapTask, type Plan, type Verdict, workKeys } from "../work.js";
import { type FileContent, type Judgement, judge } from "./judge.js";
import { firstReadingOf, mapAgain, mayAskAgain, readTasks, type TaskState } from "./rereading.js";

/** From the mappers' results to the run's files, having those read again that were misread or wrongly skipped. */

export type { FileContent };

/** One file of the run. With neither a verdict nor content, the mapper skipped it. */
export interface InputFile {
  name: string;
  /** An index into the plan's sources. */
  source: number;
  digest: string;
  replace: boolean;
  verdict?: Verdict | undefined;
  content?: FileContent | undefined;
}

const CRASHED =
  "the task that read it failed, and its error could not be written to the lake. The failed child execution in Step Functions has it.";

/** One convention can hide the evidence for the next, so each of the three may take a reading, as may a skipped file. */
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
  reload: ReadonlySet<number>,
): Promise<InputFile[]> {
  for (;;) {
    const tasksBySource = groupBy(await readTasks(context, plan), ({ task }) => plan.tasks[task]?.source);
    const inputFiles: InputFile[] = [];
    const orders: MapTask[] = [];
    const unanswered: TaskState[] = [];
    for (const [index, source] of plan.sources.entries()) {
      const identity = { name: source.name, source: index, replace: source.replace ?? false, digest: "" };
      const tasks = tasksBySource.get(index) ?? [];
      const missing = tasks.filter(({ result }) => !result);
      if (source.verdict) inputFiles.push({ ...identity, verdict: source.verdict });
      else if (missing.length === 0) {
        const files = filesOf(plan, tasks);
        orders.push(...nextReadings(plan, tasks, files, reload.has(index)));
        for (const { suffix, digest, verdict, content, misread } of files)
          inputFiles.push({
            ...identity,
            name: source.name + suffix,
            digest,
            content,
            verdict: misread ? UNSTEADY : verdict,
          });
      } else if (context.leavesMapping && missing.every(mayAskAgain)) unanswered.push(...missing);
      else inputFiles.push({ ...identity, verdict: await whyMissing(context, plan, missing) });
    }
    if (orders.length + unanswered.length === 0) return inputFiles;
    await mapAgain(context, plan, orders, unanswered);
  }
}

interface JudgedFile extends Judgement {
  suffix: string;
  digest: string;
}

/** An archive is one task with several files; a split file is several tasks with one each. */
function filesOf(plan: Plan, tasks: readonly TaskState[]): JudgedFile[] {
  const results = tasks.flatMap(({ result }) => result ?? []);
  const blocks = results.flatMap((result) => result.blocks);
  return (results[0]?.files ?? []).map(({ suffix }, member) => {
    const ranges = results.flatMap(({ files }) => files[member] ?? []);
    return { suffix, digest: digestOf(blocks, member), ...judge(ranges, plan.dateOrder) };
  });
}

/** The orders for those tasks of one source that must run again. */
function nextReadings(
  plan: Plan,
  tasks: readonly TaskState[],
  files: readonly JudgedFile[],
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
