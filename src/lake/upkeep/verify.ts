import { mapLimited } from "../../base/collections.js";
import type { Database, Row } from "../../base/database.js";
import { LakeError, messageOf } from "../../base/errors.js";
import { type Month, splitMonth } from "../../base/months.js";
import { readParquet } from "../../base/sql.js";
import { plural } from "../../base/text.js";
import type { AddFile, FileStats } from "../../delta/actions.js";
import { isWidest } from "../../delta/bounds.js";
import { readSnapshot } from "../../delta/log.js";
import type { Storage } from "../../storage/storage.js";
import { entryKey } from "../journal/entries.js";
import type { LakeHead } from "../journal/open.js";
import { filesOf, heldMonths } from "../journal/state.js";
import { FOLDERS } from "../keys.js";
import { DELTA_TABLES, type DeltaTable } from "../schema/columns.js";
import { pathInTable } from "../tables/parquet.js";
import { tableRelation } from "../tables/relations.js";
import { aggregateRoutes, withNames } from "../tables/route-stats.js";
import { neededKeys } from "./needed-keys.js";

export interface Problem {
  /** A table, a month or an object's key. */
  where: string;
  problem: string;
}

const RELOAD = "Load the month again with --replace --force, or restore an earlier run.";
const PUT_BACK = "Put it back from a backup.";
const MONTHS_AT_ONCE = 3;

/** Reads the whole lake and says what is wrong with it. It changes nothing. */
export async function verify(db: Database, head: LakeHead): Promise<Problem[]> {
  const { storage, state } = head;
  const problems: Problem[] = [];
  const sizes = new Map((await storage.list("")).map(({ key, size }) => [key, size]));
  for (const key of [...state.runs.map((_, version) => entryKey(version)), ...neededKeys(state)]) {
    const isInTable = DELTA_TABLES.some((table) => key.startsWith(`${table}/`));
    const fault = sizes.has(key) ? !isInTable && (await checkOwnFile(db, storage, key)) : "The file is missing";
    if (fault) problems.push({ where: key, problem: `${fault}. ${isInTable ? RELOAD : PUT_BACK}` });
  }

  const logged = new Map<string, AddFile>();
  for (const table of DELTA_TABLES) {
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

  const lookupsAreSound = !problems.some(({ where }) => where.startsWith(FOLDERS.lookups));
  const byMonth = await mapLimited(heldMonths(state), MONTHS_AT_ONCE, async (month): Promise<Problem[]> => {
    const files = DELTA_TABLES.flatMap((table) => filesOf(state, table, [month]));
    const found: Problem[] = [];
    for (const { key, size } of files.filter((file) => sizes.has(file.key))) {
      const add = logged.get(key);
      const expected = add?.size ?? size;
      const fault =
        sizes.get(key) !== expected
          ? `It has ${sizes.get(key)} bytes and the log says ${expected}`
          : add && (await checkFile(db, await storage.localPath(key), month, add).catch(unreadable));
      if (fault) found.push({ where: key, problem: `${fault}. ${RELOAD}` });
    }
    const problem =
      lookupsAreSound &&
      found.length === 0 &&
      files.every(({ key }) => sizes.has(key)) &&
      (await checkRoutes(db, head, month).catch((error: unknown) => `${unreadable(error)}. ${RELOAD}`));
    return problem ? [{ where: month, problem }] : found;
  });
  return [...problems, ...byMonth.flat()];
}

function checkLog({ state, logs }: LakeHead, table: DeltaTable, snapshot: Map<string, AddFile>): Problem[] {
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

const unreadable = (error: unknown): string => `It cannot be read: ${messageOf(error).split("\n")[0]}`;

/** DuckDB can answer counts and bounds from a file's footer; a hash makes it decode every page. */
const EVERY_PAGE = "bit_xor(hash(*COLUMNS(*))) AS pages";

/** A journal entry, a lookup or a file of rejects. */
function checkOwnFile(db: Database, storage: Storage, key: string): Promise<string | undefined> {
  const reading = key.endsWith(".json")
    ? storage.read(key).then((body) => JSON.parse(String(body)))
    : storage.localPath(key).then((path) => db.run(`SELECT ${EVERY_PAGE} FROM ${readParquet([path])}`));
  return reading.then(() => undefined, unreadable);
}

/** Works out the file's statistics from its rows. */
async function checkFile(db: Database, path: string, month: Month, add: AddFile): Promise<string | undefined> {
  const stats = JSON.parse(add.stats) as FileStats;
  const partition = splitMonth(month);
  const each = (values: object, expression: (column: string) => string): [string, unknown][] =>
    Object.entries(values)
      .filter(([, value]) => !isWidest(value))
      .map(([column, value]) => [expression(column), value]);
  const expectations: [string, unknown][] = [
    ["count(*)", stats.numRecords],
    ...each(stats.nullCount, (column) => `count(*) - count(${column})`),
    ...each({ ...stats.minValues, ...partition }, (column) => `min(${column})`),
    ...each({ ...stats.maxValues, ...partition }, (column) => `max(${column})`),
  ];
  const [actual] = await db.all<Row>(
    `SELECT ${expectations.map(([expression], index) => `${expression} AS c${index}`).join(", ")}, ${EVERY_PAGE} FROM ${readParquet([path])}`,
  );
  const index = expectations.findIndex(([, value], at) => actual?.[`c${at}`] !== value);
  const [expression, value] = expectations[index] ?? [];
  return expression && `Its ${expression} is ${actual?.[`c${index}`]} and the log says ${value}`;
}

/** The problem, with its remedy. */
async function checkRoutes(db: Database, head: LakeHead, month: Month): Promise<string | undefined> {
  const flights = await tableRelation(head, "flights", [month]);
  const rows = await differingRoutes(db, head, month, flights);
  if (rows === 0) return undefined;
  const withoutFlag = `(SELECT * REPLACE (NULL::BOOLEAN AS arr_del15) FROM ${flights})`;
  return (await differingRoutes(db, head, month, withoutFlag)) === 0
    ? `An earlier flightlake left flights that have only arr_del15 out of nr_late and nr_on_time, in ${plural(rows, "row")} of route_stats. No flight is damaged. Load the month's files again, in their order, with --force.`
    : `route_stats differs from the aggregate of flights in ${plural(rows, "row")}. ${RELOAD}`;
}

async function differingRoutes(db: Database, head: LakeHead, month: Month, flights: string): Promise<number> {
  const expected = await withNames(head.storage, head.state.lookups?.revision, aggregateRoutes(flights));
  const [{ rows = 0 } = {}] = await db.all<{
    rows?: number;
  }>(`WITH expected AS MATERIALIZED (${expected}), stored AS (FROM ${await tableRelation(head, "route_stats", [month])})
    SELECT greatest((SELECT count(*) FROM (FROM expected EXCEPT ALL FROM stored)), (SELECT count(*) FROM (FROM stored EXCEPT ALL FROM expected))) AS rows`);
  return rows;
}
