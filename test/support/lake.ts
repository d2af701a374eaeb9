import { join } from "node:path";
import { afterAll } from "vitest";
import { type Database, openDatabase } from "../../src/base/database.js";
import { openLake } from "../../src/lake/journal/open.js";
import { SCHEMAS, type TableName } from "../../src/lake/schema/columns.js";
import { rejectsQuery } from "../../src/lake/tables/rejects.js";
import { tableRelation } from "../../src/lake/tables/relations.js";
import { type LocalPlace, runLocally } from "../../src/pipeline/local.js";
import type { RunRequest, StepContext } from "../../src/pipeline/messages.js";
import { folderStorage } from "../../src/storage/folder.js";
import { tempFolder, writeInto } from "./files.js";

let shared: Promise<Database> | undefined;
afterAll(async () => (await shared)?.close());

/** A lake in a new folder, driven in this process. Its runs leave out the report, which takes most of a tiny run's time. */
export async function testLake(path = join(tempFolder(), "lake")) {
  const folder = tempFolder();
  shared ??= openDatabase({ scratch: tempFolder() });
  const db = await shared;
  const storage = folderStorage(path);
  const context: LocalPlace = { db, scratch: tempFolder(), lake: storage, withoutReport: true };
  let files = 0;

  const file = (content: string | Uint8Array, name = `input-${++files}.csv`) => writeInto(folder, name, content);
  const run = (inputs: string[], request: RunRequest = {}, place: Partial<StepContext> = {}) =>
    runLocally({ ...context, ...place }, { inputs, ...request });

  return {
    path,
    storage,
    context,
    /** Writes an input file and gives its path. */
    file,
    run,
    /** Writes each content as a file and loads them in one run. */
    load: (...contents: (string | Uint8Array)[]) => run(contents.map((content) => file(content))),
    async sql(query: string) {
      const lake = await openLake(storage);
      const named = (Object.keys(SCHEMAS) as TableName[]).filter((table) => query.includes(table));
      const tables = await Promise.all(
        named.map(async (table) => `${table} AS (FROM ${await tableRelation(lake, table)})`),
      );
      return db.all(`WITH ${tables.join(", ")} FROM (${query})`);
    },
    rejects: async () => db.all(await rejectsQuery(await openLake(storage))),
  };
}

export async function reportingLake() {
  const lake = await testLake();
  lake.context.withoutReport = false;
  return lake;
}

export type TestLake = Awaited<ReturnType<typeof testLake>>;

/** Both tables, in a fixed order and without the names of the inputs. */
export async function tablesOf(lake: TestLake) {
  return {
    flights: await lake.sql("SELECT * EXCLUDE (source_file) FROM flights ORDER BY ALL"),
    route_stats: await lake.sql("FROM route_stats ORDER BY ALL"),
  };
}

/** Each flight's number and arrival delay, in order. */
export async function delays(lake: TestLake) {
  return (await lake.sql("SELECT op_carrier_fl_num, arr_delay FROM flights ORDER BY ALL")).map(Object.values);
}

export const statuses = ({ inputs }: { inputs: { status: string }[] }) => inputs.map(({ status }) => status);
