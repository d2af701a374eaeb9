import { posix } from "node:path";
import { mapLimited, unique } from "../../base/collections.js";
import { withAllBounds } from "../../delta/bounds.js";
import { checksumOfFile } from "../../lake/checksums.js";
import { type Change, type TableChange, tryCommit, untilCommitted } from "../../lake/journal/commit.js";
import { type RunSummary, readEntry } from "../../lake/journal/entries.js";
import { assertLease } from "../../lake/journal/lease.js";
import { assertWritable, type LakeHead } from "../../lake/journal/open.js";
import type { HeldFile, LakeState } from "../../lake/journal/state.js";
import { pathInTable, rejectsKey } from "../../lake/keys.js";
import { FLIGHT_COLUMNS, type MonthlyTable, SCHEMAS } from "../../lake/schema/columns.js";
import { toAddFile } from "../../lake/tables/parquet.js";
import { requireJson } from "../../storage/json.js";
import { PARALLEL_REQUESTS } from "../../storage/storage.js";
import { btsWarnings, owedMonths } from "../decide/bts-rules.js";
import { type Decision, decide } from "../decide/decide.js";
import { isLookup, monthsOf } from "../decide/inputs.js";
import type { RunMessage, StepContext } from "../messages.js";
import type { InputFile } from "../reading/input-files.js";
import { countRejects, summarise } from "../run-summary.js";
import { runReduceTask } from "../upsert/reduce-task.js";
import { type Plan, type ReduceResult, type ReduceTask, workKeys } from "../work.js";

/** Months merged at once here. Usually there are none: only those that another run changed, or whose reducer died. */
const REDUCES_AT_ONCE = 2;

/** Makes the run visible, with one commit a table, on top of whatever other runs have committed meanwhile. */
export async function commit(context: StepContext, { runId }: RunMessage): Promise<RunSummary> {
  const { lake } = context;
  const attempt = async (head: LakeHead): Promise<RunSummary | undefined> => {
    // A retry of a step that did commit finds its own entry.
    const version = head.state.runs.indexOf(runId);
    const earlier = version < 0 ? undefined : await readEntry(lake, version);
    if (earlier?.operation === "run") return earlier.summary;
    assertWritable(head);
    await assertLease(lake, runId);
    const plan = await requireJson<Plan>(lake, workKeys.plan(runId));
    const decision = await decide(context, plan, head.state);
    const reduced = await mapLimited(decision.reduceTasks, REDUCES_AT_ONCE, (task) => runReduceTask(context, task));
    const summary = summarise(runId, decision, reduced);
    summary.warnings.push(...btsWarnings(plan, decision.inputFiles));
    if (!summary.committed) return summary;
    const change = await changeOf(head, plan, summary, decision, reduced);
    context.signal?.throwIfAborted();
    return (await tryCommit(head, change)) ? summary : undefined;
  };
  return untilCommitted(lake, attempt, context.signal);
}

async function changeOf(
  head: LakeHead,
  plan: Plan,
  summary: RunSummary,
  { loading, lookups, lookupsAfresh, reduceTasks }: Decision,
  reduced: readonly ReduceResult[],
): Promise<Change> {
  const { state } = head;
  const results = reduceTasks.map((task, index) => ({ task, ...(reduced[index] as ReduceResult) }));
  const months = { ...state.months, ...Object.fromEntries(results.map((result) => [result.task.month, result.state])) };
  const sources = new Set(Object.values(months).flatMap((month) => month.sources));
  const holdAll = async (files: readonly InputFile[]): Promise<Record<string, HeldFile>> =>
    Object.fromEntries(
      await mapLimited(files, PARALLEL_REQUESTS, async (file) => [file.digest, await hold(head, plan, file)]),
    );
  const newLookups = await holdAll(loading.filter((file) => isLookup(file, state)));
  const newFlights = await holdAll(loading.filter((file) => !isLookup(file, state)));
  // A lookup that loads again goes to the end, since their order decides between them.
  const oldLookups = Object.entries(state.lookups?.inputs ?? {}).filter(
    ([digest]) => !lookupsAfresh && !newLookups[digest],
  );
  const namedOf = (kind: keyof LakeState["named"]): string[] =>
    unique([state, ...reduced].flatMap(({ named }) => named[kind])).sort();
  return {
    runId: summary.runId,
    what: { operation: "run", summary },
    state: {
      ...state,
      months,
      owed: owedMonths(plan, state, months),
      inputs: Object.fromEntries(
        Object.entries({ ...state.inputs, ...newFlights }).filter(([digest]) => sources.has(digest)),
      ),
      lookups: lookups ? { ...lookups, inputs: { ...Object.fromEntries(oldLookups), ...newLookups } } : null,
      named: { carriers: namedOf("carriers"), airports: namedOf("airports") },
    },
    tables: { flights: tableChange("flights", results), route_stats: tableChange("route_stats", results) },
  };
}

/** Copies a file's rejects out of the work folder, and describes the file for the lake's state. */
async function hold({ storage, state }: LakeHead, plan: Plan, file: InputFile): Promise<HeldFile> {
  const { runId } = plan;
  const { name, digest, content } = file;
  const before = state.inputs[digest];
  // Under `--append` and `--fill`, the rows that the file loaded earlier stay.
  const stays = plan.append || plan.fill ? before : undefined;
  const rejects = await mapLimited(content?.rejects ?? [], PARALLEL_REQUESTS, async ({ key: staged, lineOffset }) => {
    const key = rejectsKey(`${runId}-${posix.parse(staged).name}`);
    await storage.copy(staged, key);
    return { key, sha256: await checksumOfFile(await storage.localPath(staged)), lineOffset };
  });
  return {
    name: plan.fill && before ? before.name : name,
    runId,
    months: unique([...monthsOf(file, state), ...(stays?.months ?? [])]).sort(),
    ...(content ? countRejects(content) : { rejectedRows: 0, badValues: 0 }),
    rejects,
    ...(!isLookup(file, state) && { columns: stays && plan.append ? stays.columns : FLIGHT_COLUMNS.length }),
  };
}

function tableChange(table: MonthlyTable, results: readonly (ReduceResult & { task: ReduceTask })[]): TableChange {
  return {
    add: results.flatMap(({ task, added }) =>
      added[table].map((file) =>
        toAddFile(table, task.month, { ...file, stats: withAllBounds(file.stats, SCHEMAS[table]) }),
      ),
    ),
    remove: results.flatMap(({ task, state }) =>
      (task.held?.[table] ?? [])
        .filter(({ key }) => !state[table].some((file) => file.key === key))
        .map(({ key }) => pathInTable(table, key)),
    ),
  };
}
