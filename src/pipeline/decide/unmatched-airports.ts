import { unique } from "../../base/collections.js";
import { someOf } from "../../base/text.js";
import { readAirports } from "../../lake/tables/lookups.js";
import { localPaths } from "../../lake/tables/relations.js";
import type { StepContext } from "../messages.js";
import { airportCompleter, readMentions } from "../upsert/airports.js";
import { filesOfTask } from "../upsert/month-rows.js";
import type { ReduceTask, Verdict } from "../work.js";

/**
 * Finds the first input of a month whose flights cannot be told from an earlier one's: one of the two has an airport
 * by id alone, the other has one by code alone, and they might be the same. Gives its index in the task's inputs.
 */
export async function findUnmatched(
  context: StepContext,
  task: ReduceTask,
): Promise<{ input: number; verdict: Verdict } | undefined> {
  const files = filesOfTask(task);
  const ranksWith = (flag: "idOnly" | "codeOnly"): number[] =>
    unique(files.filter((file) => file[flag]).map(({ rank }) => rank));
  const codeOnly = ranksWith("codeOnly");
  const mayClash = ranksWith("idOnly").some((rank) => codeOnly.some((other) => other !== rank));
  if (!mayClash) return undefined;

  const rankOf = (file: number): number => files[file]?.rank ?? 0;
  const mentions = await readMentions(
    context.db,
    await localPaths(
      context.lake,
      files.map(({ key }) => key),
    ),
  );
  const complete = airportCompleter(mentions, rankOf, await readAirports(context.db, context.lake, task.lookups));
  const incomplete = mentions
    .map((mention) => ({ ...complete(mention), rank: rankOf(mention.file) }))
    .filter(({ id, code }) => id === null || code === null);
  for (const input of task.inputs.keys()) {
    // Rank 0 is the lake's own flights.
    const ownRank = input + 1;
    const earlier = incomplete.filter(({ rank }) => rank < ownRank);
    for (const has of ["id", "code"] as const) {
      const own = unique(incomplete.filter(({ rank }) => rank === ownRank).flatMap((airport) => airport[has] ?? []));
      if (own.length === 0 || !earlier.some((airport) => airport[has] === null)) continue;
      const reason =
        `it names airports by ${has} alone (${someOf(own.map(String), 3)}) and earlier flights of ${task.month} name them by ` +
        `${has === "id" ? "code" : "id"} alone, so the same flight cannot be recognised. Load a lookup that ties ids to codes ` +
        "(BTS's T_MASTER_CORD, or L_AIRPORT_ID with L_AIRPORT), or load it by itself with --replace.";
      return { input, verdict: { status: "refused", reason } };
    }
  }
  return undefined;
}
