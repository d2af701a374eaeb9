import { mapLimited } from "../../base/collections.js";
import type { Database } from "../../base/database.js";
import { LakeError } from "../../base/errors.js";
import type { Month } from "../../base/months.js";
import { plural } from "../../base/text.js";
import type { AddFile } from "../../delta/actions.js";
import { readSnapshot } from "../../delta/log.js";
import { entryKey } from "../journal/entries.js";
import type { LakeHead } from "../journal/open.js";
import { type DataFile, filesOf, heldMonths } from "../journal/state.js";
import { FOLDERS, pathInTable } from "../keys.js";
import { MONTHLY_TABLES, type MonthlyTable } from "../schema/columns.js";
import { tableRelation } from "../tables/relations.js";
import { aggregateRoutes, withNames } from "../tables/route-stats.js";
import { neededKeys } from "./needed-keys.js";
import { checkReadable, checkStatistics, unreadable } from "./verify-file.js";

export interface Problem {
  /** A table, a month or an object's key. */
  where: string;
  problem: string;
}

const MISSING = "The file is missing";
const RELOAD = "Load the month again with --replace --force, or restore an earlier run.";
const PUT_BACK = "Put it back from a backup.";
const MONTHS_AT_ONCE = 3;

/** Reads the whole lake and says what is wrong with it. It changes nothing. */
export async function verify(db: Database, head: LakeHead): Promise<Problem[]> {
  const { storage, state } = head;
  const problems: Problem[] = [];
  const sizes = new Map((await storage.list("")).map(({ key, size }) => [key, size]));
  for (const key of [...state.runs.map((_, version) => entryKey(version)), ...neededKeys(state)]) {
    if (MONTHLY_TABLES.some((table) => key.startsWith(`${table}/`))) {
      // Data files are read below, month by month.
      if (!sizes.has(key)) problems.push({ where: key, problem: `${MISSING}. ${RELOAD}` });
    } else {
      const fault = sizes.has(key) ? await checkReadable(db, storage, key) : MISSING;
      if (fault) problems.push({ where: key, problem: `${fault}. ${PUT_BACK}` });
    }
  }

  const logged = new Map<string, AddFile>();
  for (const table of MONTHLY_TABLES) {
    try {
      const snapshot = await readSnapshot(
        { storage, table },
        Math.min(state.versions[table], head.logs[table].version),
      );
      for (const [path, add] of snapshot) logged.set(`${table}/${path}`, add);
      problems.push(...checkLog(head, table, snapshot));
    } catch (error) {
      if (!(error instanceof LakeError)) throw error;
      problems.push({ where: table, problem: error.message });
    }
  }

  async function checkDataFile({ key, size }: DataFile, month: Month): Promise<string | undefined> {
    const add = logged.get(key);
    const expected = add?.size ?? size;
    if (sizes.get(key) !== expected) return `It has ${sizes.get(key)} bytes and the log says ${expected}`;
    return (
      add &&
      checkStatistics(
        db,
        key.startsWith("flights/") ? "flights" : "route_stats",
        await storage.localPath(key),
        month,
        add,
      ).catch(unreadable)
    );
  }

  const lookupsAreSound = !problems.some(({ where }) =>
    [FOLDERS.lookups, "carriers/", "airports/"].some((start) => where.startsWith(start)),
  );
  const byMonth = await mapLimited(heldMonths(state), MONTHS_AT_ONCE, async (month): Promise<Problem[]> => {
    const files = MONTHLY_TABLES.flatMap((table) => filesOf(state, table, [month]));
    const present = files.filter(({ key }) => sizes.has(key));
    const found: Problem[] = [];
    for (const file of present) {
      const fault = await checkDataFile(file, month);
      if (fault) found.push({ where: file.key, problem: `${fault}. ${RELOAD}` });
    }
    // The two tables can be compared only if all that the comparison reads is sound.
    if (!lookupsAreSound || found.length > 0 || present.length < files.length) return found;
    const problem = await checkRoutes(db, head, month).catch((error: unknown) => `${unreadable(error)}. ${RELOAD}`);
    return problem ? [{ where: month, problem }] : [];
  });
  return [...problems, ...byMonth.flat()];
}

function checkLog({ state, logs }: LakeHead, table: MonthlyTable, snapshot: Map<string, AddFile>): Problem[] {
  const { version, foreignChange } = logs[table];
  if (foreignChange) return [{ where: table, problem: foreignChange }];
  if (version < state.versions[table]) {
    return [
      {
        where: table,
        problem: `Its Delta log ends at version ${version}, not ${state.versions[table]}: a run was cut off as it committed. The next run finishes it.`,
      },
    ];
  }
  const expected = new Set(filesOf(state, table).map(({ key }) => pathInTable(table, key)));
  const differing = [...expected, ...snapshot.keys()].filter((path) => expected.has(path) !== snapshot.has(path));
  return differing.map((path) => ({
    where: `${table}/${path}`,
    problem:
      "The Delta log and the lake's journal disagree on this file. `flightlake restore` of the last run mends the log.",
  }));
}

/** Compares a month's `route_stats` with its flights. Gives the problem with its remedy, if there is one. */
async function checkRoutes(db: Database, head: LakeHead, month: Month): Promise<string | undefined> {
  const flights = await tableRelation(head, "flights", [month]);
  const rows = await differingRoutes(db, head, month, flights);
  if (rows === 0) return undefined;
  // Earlier versions ignored arr_del15. If that explains the difference, nothing is damaged.
  const withoutFlag = `(SELECT * REPLACE (NULL::BOOLEAN AS arr_del15) FROM ${flights})`;
  return (await differingRoutes(db, head, month, withoutFlag)) === 0
    ? `An earlier flightlake left flights that have only arr_del15 out of nr_late and nr_on_time, in ${plural(rows, "row")} of route_stats. No flight is damaged. Load the month's files again, in their order, with --force.`
    : `route_stats differs from the aggregate of flights in ${plural(rows, "row")}. ${RELOAD}`;
}

async function differingRoutes(db: Database, head: LakeHead, month: Month, flights: string): Promise<number> {
  const expected = await withNames(head.storage, head.state.lookups, aggregateRoutes(flights));
  const stored = await tableRelation(head, "route_stats", [month]);
  const [result] = await db.all<{ rows: number }>(
    `WITH expected AS MATERIALIZED (${expected}), stored AS (FROM ${stored})
    SELECT greatest(
      (SELECT count(*) FROM (FROM expected EXCEPT ALL FROM stored)),
      (SELECT count(*) FROM (FROM stored EXCEPT ALL FROM expected))) AS rows`,
  );
  return result?.rows ?? 0;
}
