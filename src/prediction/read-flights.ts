import { availableParallelism } from "node:os";
import { join } from "node:path";
import { mapLimited } from "../base/collections.js";
import { readParquet } from "../base/sql.js";
import { plural, thousands } from "../base/text.js";
import { uniqueName, type Workspace } from "../base/workspace.js";
import { ROWS } from "../input/problems.js";
import { openLake } from "../lake/journal/open.js";
import { SCHEMAS } from "../lake/schema/columns.js";
import { localPaths, readColumns } from "../lake/tables/relations.js";
import { unusedFlagWarnings } from "../pipeline/decide/inputs.js";
import type { RunRequest, StepContext } from "../pipeline/messages.js";
import { type FileContent, readInputFiles } from "../pipeline/reading/input-files.js";
import { map } from "../pipeline/steps/map.js";
import { plan } from "../pipeline/steps/plan.js";
import { type Plan, workKeys } from "../pipeline/work.js";
import { folderStorage } from "../storage/folder.js";
import { requireJson } from "../storage/json.js";

/** Reads files as a run does, up to the staged flights, in a lake of its own in the scratch folder. */

export type Reading = Pick<RunRequest, "inputs" | "dateOrder" | "map" | "set">;

export interface ReadFlights {
  /** For each flight file, in order: a relation of its flights, each with its `position`. */
  files: string[];
  /** Rejects, and files that hold no flights. */
  warnings: string[];
  refused: { input: string; reason: string }[];
  /** The files' columns that are none of ours. */
  unused: string[];
}

const COLUMNS = [...SCHEMAS.flights, { name: "position", type: "long" } as const];
const MOST_LISTED = 20;

/** There is no lake to keep the rejects, so the first are listed, and the rest counted. */
async function describeRejects({ db, lake }: StepContext, { rejects, tallies }: FileContent): Promise<string[]> {
  const listed: string[] = [];
  for (const { key, lineOffset } of rejects) {
    const rows = await db.all<{ line: number; column: string | null; reason: string }>(
      `SELECT line, "column", reason FROM ${readParquet([await lake.localPath(key)])} ORDER BY ALL LIMIT ${MOST_LISTED - listed.length}`,
    );
    listed.push(...rows.map(({ line, reason }) => `line ${line + lineOffset}: ${reason}.`));
  }
  const counts = Object.entries(tallies).map(([key, { count }]) =>
    key === ROWS
      ? `${plural(count, "row")} rejected, with no prediction`
      : `${thousands(count)} bad ${key} set to null`,
  );
  const cut = listed.length === MOST_LISTED ? ` The first ${MOST_LISTED} follow.` : "";
  return counts.length > 0 ? [`${counts.join("; ")}.${cut}`, ...listed] : [];
}

export async function readFlights(workspace: Workspace, reading: Reading): Promise<ReadFlights> {
  const lake = folderStorage(join(workspace.scratch, uniqueName()));
  const context: StepContext = { ...workspace, lake, inOneProcess: true, numbersRows: true };
  const { runId, tasks } = await plan(context, { ...reading, force: true });
  await mapLimited(tasks, Math.min(availableParallelism(), 8), (task) => map(context, { runId, task }));
  const planned = await requireJson<Plan>(lake, workKeys.plan(runId));
  const inputFiles = await readInputFiles(context, planned, (await openLake(lake)).state, new Set());
  const read: ReadFlights = { files: [], warnings: unusedFlagWarnings(planned, inputFiles), refused: [], unused: [] };
  for (const { name, verdict, content } of inputFiles) {
    const reason =
      (verdict?.line ? `line ${verdict.line}: ` : "") + (verdict?.reason ?? "it is a lookup, with no flights.");
    if (verdict?.status === "refused") read.refused.push({ input: name, reason });
    else if (verdict || content?.table !== "flights") read.warnings.push(`${name} is ignored: ${reason}`);
    else {
      const keys = content.staged.map(({ key }) => key);
      read.files.push(readColumns(COLUMNS, await localPaths(lake, keys)));
      read.unused.push(...content.ignoredColumns);
      const warnings = [...(await describeRejects(context, content)), ...content.warnings];
      read.warnings.push(...warnings.map((warning) => `${name}: ${warning}`));
    }
  }
  return read;
}
