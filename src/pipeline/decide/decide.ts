import type { Month } from "../../base/months.js";
import { withScratch } from "../../base/workspace.js";
import { heldLookups, heldMonths, type LakeState, type Lookups } from "../../lake/journal/state.js";
import { readJson, writeJson } from "../../storage/json.js";
import type { StepContext } from "../messages.js";
import { type InputFile, keyOf, readInputFiles } from "../reading/input-files.js";
import { lastInputOverlaps } from "../upsert/merge.js";
import { type Plan, type ReduceTask, workKeys } from "../work.js";
import { changedFileWarnings, withoutHeldMonths } from "./appending.js";
import { droppedWarning, excuseLookups, isArchiveOf, isUnrevised, lastArchiveOf } from "./bts-rules.js";
import { decideFilling } from "./filling.js";
import {
  byMonth,
  digestsIn,
  digestsOf,
  filesIn,
  type Input,
  inputsOf,
  isLookup,
  splitJobWarnings,
  unusedFlagWarnings,
} from "./inputs.js";
import { applyLookups, lookupReloadWarnings, lookupsToRead, replacesLookups, selectLookups } from "./new-lookups.js";
import { chooseReplaced } from "./replacing.js";
import { type Contest, contestsOf, type RunInputs, reloadWarnings, selectLoading } from "./selection.js";
import { findUnmatched } from "./unmatched-airports.js";

/** What a run does to one version of the lake. It is worked out again if another run commits first. */
export interface Decision {
  inputFiles: InputFile[];
  loading: InputFile[];
  /** As they are after the run. */
  lookups: Lookups | undefined;
  /** Whether the lookups loaded before are dropped. */
  lookupsAfresh: boolean;
  reduceTasks: ReduceTask[];
  warnings: string[];
}

/** What can be told of a run without looking at any row. */
interface Outline extends RunInputs {
  lookups: Input[];
  warnings: string[];
}

function outline(plan: Plan, inputFiles: readonly InputFile[], state: LakeState): Outline {
  const readable = inputFiles.filter((file) => !file.verdict && !isUnrevised(plan, file, state));
  // A file that was loaded under this name and is now taken for a document is as likely to be damaged.
  const heldNames = new Set(Object.values(state.inputs).map(({ name }) => name));
  const failed = excuseLookups(plan, inputFiles).filter(
    ({ name, verdict }) => verdict?.status === "refused" || (verdict?.status === "ignored" && heldNames.has(name)),
  );
  const all = inputsOf(plan, readable, state);
  const holdsLookup = ({ files }: Input): boolean => files.some((file) => isLookup(file, state));
  const inputs = all.filter((input) => !holdsLookup(input));
  const { months, warnings } = chooseReplaced(plan, inputs, failed, state);
  if (!plan.append) warnings.push(...splitJobWarnings(inputs, readable, state));
  return { plan, state, inputs, lookups: all.filter(holdsLookup), replaced: months, warnings };
}

/** The files that a mapper skipped and that may have to load, or to be compared with others, after all. */
async function skippedButNeeded(plan: Plan, inputFiles: readonly InputFile[], state: LakeState): Promise<InputFile[]> {
  const run = outline(plan, inputFiles, state);
  // Taking every contest as an overlap gives the most that could load, so one round of mapping is enough.
  const mayLoad = await selectLoading(run, async () => true);
  const compared = contestsOf(run, new Set(mayLoad)).flatMap(({ earlier }) => earlier);
  const needed = new Set([...mayLoad, ...compared, ...lookupsToRead(plan, run.lookups, state)]);
  return filesIn([...needed]).filter(({ content }) => !content);
}

export async function decide(context: StepContext, plan: Plan, state: LakeState): Promise<Decision> {
  let inputFiles = await readInputFiles(context, plan, state, new Set());
  if (plan.fill)
    return { ...decideFilling(plan, inputFiles, state), lookups: heldLookups(state), lookupsAfresh: false };
  // Mapping a skipped file, or refusing an input, changes what is known. Then the decision starts over.
  for (;;) {
    const skipped = await skippedButNeeded(plan, inputFiles, state);
    if (skipped.length > 0) {
      inputFiles = await readInputFiles(context, plan, state, new Set(skipped.map(({ source }) => source)));
      continue;
    }
    const run = outline(plan, inputFiles, state);
    const lookupFiles = filesIn(await selectLookups(context, plan, run.lookups, state));
    const { afresh, warnings } = replacesLookups(plan, inputFiles, lookupFiles);
    const applied = await applyLookups(context, plan.runId, state, lookupFiles, afresh);
    const { lookups, renames } = applied;
    const selected = await selectLoading(run, (contest) => overlaps(context, run, contest, lookups));
    const loading = withoutHeldMonths(run, selected);
    const inputsByMonth = byMonth(loading);
    const months = new Set([...inputsByMonth.keys(), ...(renames ? heldMonths(state) : [])]);
    const reduceTasks = [...months]
      .sort()
      .map((month) => reduceTaskOf(run, month, inputsByMonth.get(month) ?? [], lookups));
    if (await refuseUnmatched(context, reduceTasks, inputsByMonth, inputFiles)) continue;
    return {
      inputFiles: excuseLookups(plan, inputFiles),
      loading: [...lookupFiles, ...filesIn(loading)],
      lookups,
      lookupsAfresh: afresh,
      reduceTasks,
      warnings: [
        ...unusedFlagWarnings(plan, inputFiles),
        ...run.warnings,
        ...warnings,
        ...applied.warnings,
        ...reloadWarnings(run, loading),
        ...changedFileWarnings(run, loading),
        ...lookupReloadWarnings(plan, run.lookups, lookupFiles, state),
        ...droppedByBts(run, inputsByMonth),
      ],
    };
  }
}

function reduceTaskOf(
  { plan, state, replaced }: RunInputs,
  month: Month,
  inputs: readonly Input[],
  lookups: Lookups | undefined,
): ReduceTask {
  const archive = filesIn(inputs).filter((file) => isArchiveOf(plan, file, month));
  return {
    runId: plan.runId,
    month,
    held: state.months[month],
    replace: replaced.has(month) && inputs.length > 0,
    append: plan.append,
    inputs: inputs.map((input) => ({
      digests: digestsIn(input, month, state),
      staged: input.files.flatMap(({ content }) => content?.staged.filter((file) => file.month === month) ?? []),
    })),
    btsDigests: archive.length > 0 ? archive.map(({ digest }) => digest) : lastArchiveOf(state, month),
    lookups,
  };
}

/** Whether the inputs of a contest have a flight in common. The answer is stored, since the commit asks again. */
async function overlaps(
  context: StepContext,
  run: RunInputs,
  { month, earlier, later }: Contest,
  lookups: Lookups | undefined,
): Promise<boolean> {
  const task = reduceTaskOf(run, month, [...earlier, later], lookups);
  // The lake's own flights matter only where they may tie one input's airport ids to another's codes.
  if (!task.inputs.some(({ staged }) => staged.some(({ idOnly }) => idOnly))) task.held = undefined;
  const known = await readJson<boolean>(context.lake, workKeys.overlap(task));
  if (known !== undefined) return known;
  const answer = await withScratch(context, (inner) => lastInputOverlaps(inner, task));
  await writeJson(context.lake, workKeys.overlap(task), answer);
  return answer;
}

function droppedByBts({ plan, state }: RunInputs, inputsByMonth: Map<Month, Input[]>): string[] {
  return [...inputsByMonth]
    .filter(([month, inputs]) => filesIn(inputs).some((file) => isArchiveOf(plan, file, month)))
    .flatMap(([month, inputs]) => droppedWarning(state, month, inputs.flatMap(digestsOf)));
}

/** Refuses one input at most, since the months it leaves may then match. */
async function refuseUnmatched(
  context: StepContext,
  reduceTasks: readonly ReduceTask[],
  inputsByMonth: Map<Month, Input[]>,
  inputFiles: readonly InputFile[],
): Promise<boolean> {
  for (const task of reduceTasks) {
    const unmatched = await findUnmatched(context, task);
    const input = unmatched && inputsByMonth.get(task.month)?.[unmatched.input];
    if (!input) continue;
    const keys = new Set(input.files.map(keyOf));
    for (const file of inputFiles) if (keys.has(keyOf(file))) file.verdict = unmatched.verdict;
    return true;
  }
  return false;
}
