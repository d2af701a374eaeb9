import { groupBy, mapLimited, sum } from "../base/collections.js";
import { plural } from "../base/text.js";
import { DATE_ORDERS, type DateOrder, noVotes, settleOrder } from "../input/dates.js";
import { digestOf } from "../input/digest.js";
import { addToTallies, ROWS, type Tallies } from "../input/problems.js";
import type { RejectsFile } from "../lake/state.js";
import { readJson } from "../storage/json.js";
import { PARALLEL_REQUESTS } from "../storage/storage.js";
import { mapTask } from "./map.js";
import type { StepContext } from "./messages.js";
import { verdictOf } from "./verdict.js";
import {
  type Failure,
  type Mapped,
  type MappedFile,
  type MapResult,
  type Part,
  type Plan,
  type Verdict,
  workKeys,
} from "./work.js";

/** Puts the mappers' results together into whole files, and judges each file by itself. */

export interface Content extends Omit<Mapped, "pieces" | "headerLines"> {
  rows: number;
  parts: Part[];
  tallies: Tallies;
  rejects: RejectsFile[];
}

/** One file of the run. With neither a verdict nor content, the mapper skipped it. */
export interface Arrival {
  name: string;
  /** An index into the plan's sources. */
  source: number;
  digest: string;
  replace: boolean;
  verdict?: Verdict | undefined;
  content?: Content;
  /** The order that the whole file's dates call for, if it was read in another. */
  rereadAs?: DateOrder;
}

/** A file is refused when more than this share, and more than this many, of its rows have one kind of fault. */
const MOST_FAULTY = { share: 0.05, rows: 10 };

const CRASHED: Verdict = {
  status: "refused",
  reason:
    "the task that read it crashed or timed out. See the map function's log; if it ran out of room, split the file or raise the function's memory.",
};

/** Sources in `reload` are converted now, even if the lake held them when their mapper ran. */
export async function readArrivals(context: StepContext, plan: Plan, reload: ReadonlySet<number>): Promise<Arrival[]> {
  const results = await mapLimited(plan.tasks, PARALLEL_REQUESTS, (_, task) =>
    readJson<MapResult>(context.lake, workKeys.mapped(plan.runId, task)),
  );
  const tasksBySource = groupBy(plan.tasks.keys(), (task) => plan.tasks[task]?.source);
  const arrivals: Arrival[] = [];
  for (const source of plan.sources.keys()) {
    const tasks = tasksBySource.get(source) ?? [];
    const failed = tasks.find((task) => !results[task]);
    if (failed !== undefined) {
      const failure = await readJson<Failure>(context.lake, workKeys.failure(plan.runId, failed));
      arrivals.push(
        ...assemble(plan, source, [undefined]).map((file) => ({ ...file, verdict: { ...CRASHED, ...failure } })),
      );
      continue;
    }
    const remap = async (dateOrders: (DateOrder | undefined)[]): Promise<Arrival[]> =>
      assemble(plan, source, await mapLimited(tasks, 1, (task) => mapTask(context, plan, task, { dateOrders })));
    let files = reload.has(source)
      ? await remap([])
      : assemble(
          plan,
          source,
          tasks.map((task) => results[task]),
        );
    if (files.some(({ rereadAs }) => rereadAs))
      files = await remap(files.map(({ rereadAs, content }) => rereadAs ?? content?.dateOrder));
    arrivals.push(...files.map((file) => (file.rereadAs ? { ...file, verdict: CHANGED } : file)));
  }
  return arrivals;
}

const CHANGED: Verdict = {
  status: "refused",
  reason: "its dates gave no steady order of day and month. Give --date-order.",
};

function assemble(plan: Plan, index: number, results: readonly (MapResult | undefined)[]): Arrival[] {
  const { name = "", replace = false, verdict } = plan.sources[index] ?? {};
  const identity = { name, source: index, replace, digest: "" };
  const complete = results.filter((result) => result !== undefined);
  if (verdict || complete.length < results.length) return [{ ...identity, verdict: verdict ?? CRASHED }];
  const blocks = complete.flatMap((result) => result.blocks);
  // An archive is one task with several files; a split file is several tasks with one each.
  return (complete[0]?.files ?? []).map(({ suffix }, member) => ({
    ...identity,
    name: name + suffix,
    digest: digestOf(blocks, member),
    ...judge(
      complete.flatMap(({ files }) => files[member] ?? []),
      plan.dateOrder !== undefined,
    ),
  }));
}

function judge(
  ranges: readonly MappedFile[],
  orderIsGiven: boolean,
): Pick<Arrival, "verdict" | "content" | "rereadAs"> {
  const first = ranges[0]?.content;
  const verdict = ranges.find((range) => range.verdict)?.verdict;
  if (verdict || !first) return { verdict };
  const { pieces: _, headerLines, ...described } = first;
  const pieces = ranges.flatMap((range) => range.content?.pieces ?? []);
  const content: Content = {
    ...described,
    rows: sum(pieces, ({ rows }) => rows),
    parts: pieces.flatMap(({ parts }) => parts),
    tallies: {},
    rejects: [],
  };
  const votes = noVotes();
  let lineOffset = headerLines;
  for (const piece of pieces) {
    if (piece.verdict)
      return { verdict: { ...piece.verdict, line: piece.verdict.line && lineOffset + piece.verdict.line } };
    for (const [key, tally] of Object.entries(piece.tallies))
      addToTallies(content.tallies, key, { ...tally, line: lineOffset + tally.line });
    if (piece.rejectsKey) content.rejects.push({ key: piece.rejectsKey, lineOffset });
    for (const order of DATE_ORDERS) votes.against[order] += piece.dates?.against[order] ?? 0;
    const example = piece.dates?.example;
    votes.example ??= example && { ...example, line: lineOffset + example.line };
    lineOffset += piece.lines;
  }
  try {
    const orders = content.dateOrder && !orderIsGiven ? settleOrder(votes) : [];
    if (orders[0] && !orders.some((order) => order === content.dateOrder)) return { rereadAs: orders[0] };
  } catch (error) {
    return { verdict: verdictOf(error) };
  }
  return { content, verdict: tooFaulty(content) };
}

function tooFaulty({ rows, tallies }: Content): Verdict | undefined {
  const read = rows + (tallies[ROWS]?.count ?? 0);
  if (read === 0) return { status: "refused", reason: "it has a header and no rows. Download it again." };
  for (const [key, { count, line, reason }] of Object.entries(tallies)) {
    if (rows > 0 && (count <= MOST_FAULTY.rows || count <= read * MOST_FAULTY.share)) continue;
    const fault = key === ROWS ? "cannot be loaded" : `have a bad ${key}`;
    const share = rows > 0 ? `, more than the ${MOST_FAULTY.share * 100}% allowed` : "";
    return {
      status: "refused",
      line,
      reason: `${reason}; ${count} of ${plural(read, "row")} ${fault}${share}. Correct the file and load it again.`,
    };
  }
  return undefined;
}
