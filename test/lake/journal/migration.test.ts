import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readCommit, readSnapshot } from "../../../src/delta/log.js";
import { lakeAsOf, openLake } from "../../../src/lake/journal/open.js";
import { DELTA_TABLES, FLIGHT_COLUMNS } from "../../../src/lake/schema/columns.js";
import { tableRelation } from "../../../src/lake/tables/relations.js";
import { restore } from "../../../src/lake/upkeep/restore.js";
import { vacuum } from "../../../src/lake/upkeep/vacuum.js";
import { repair } from "../../../src/repair/repair.js";
import { ROOT } from "../../support/files.js";
import { csv, flight } from "../../support/flights.js";
import { statuses, type TestLake } from "../../support/lake.js";
import { fixtureLake, formatOneLake } from "../../support/old-lakes.js";
import { bytesOf, monthCsv, problemsOf, throughLog } from "../../support/upkeep.js";

const CORRECTION = csv([flight({ OP_CARRIER_FL_NUM: 2, ARR_DELAY: 50 })]);

const stateOf = async (lake: TestLake) => (await openLake(lake.storage)).state;
const delaysIn = (rows: Record<string, unknown>[]) => rows.map((row) => row.arr_delay);
const formatOf = async (lake: TestLake) => String(await lake.storage.read("_flightlake/format.json"));

async function metadataAt({ storage }: TestLake, version: number) {
  return (await readCommit({ storage, table: "flights" }, version)).find(({ metaData }) => metaData)?.metaData;
}

describe.each([
  ["a run of flights", (lake: TestLake) => lake.load(monthCsv(3, 1))],
  ["a run of lookups", (lake: TestLake) => lake.load("tailnum,manufacturer,model\nN1,BOEING,737\n")],
  ["a restore", async (lake: TestLake) => restore(lake.storage, (await stateOf(lake)).runs[1])],
])("%s, as the first write to a lake of format 1", (_, write) => {
  test("migrates it in one commit, and changes none of its files but the format's number", async () => {
    const lake = await formatOneLake();
    const [{ "_flightlake/format.json": _format, ...bytes }, before] = [bytesOf(lake.path), await stateOf(lake)];
    await write(lake);
    const after = await stateOf(lake);
    expect([await formatOf(lake), after.runs.length]).toEqual(['{"format":2}', 3]);
    expect(after.versions).toEqual({ flights: 2, route_stats: 2, carriers: 0, airports: 0, aircraft: 0 });
    expect(bytesOf(lake.path)).toMatchObject(bytes);
    expect(after.months).toMatchObject(before.months);
    expect(await throughLog(lake, "carriers")).toMatchObject([{ code: "AA" }, { code: "DL" }]);
    const [first, migrated] = [await metadataAt(lake, 0), await metadataAt(lake, 2)];
    expect(migrated?.id).toBe(first?.id);
    const fieldsOf = (metadata: typeof first) => JSON.parse(metadata?.schemaString ?? "").fields;
    expect(fieldsOf(migrated).slice(0, 52)).toEqual(fieldsOf(first));
    expect(fieldsOf(migrated)).toHaveLength(FLIGHT_COLUMNS.length);
    const files = await readSnapshot({ storage: lake.storage, table: "flights" }, 2);
    for (const [path, { stats = "", dataChange }] of files) {
      expect(JSON.parse(stats)).toMatchObject({
        tightBounds: false,
        nullCount: { dest_wac: JSON.parse(stats).numRecords },
      });
      expect(dataChange).toBe(!(`flights/${path}` in bytes));
    }
    expect(await problemsOf(lake)).toEqual([]);
  });
});

test("its inputs are unchanged before and after, and a run that changes nothing does not migrate", async () => {
  const lake = await formatOneLake();
  const before = bytesOf(lake.path);
  expect([statuses(await lake.load(CORRECTION)), bytesOf(lake.path)]).toEqual([["unchanged"], before]);
  await lake.load(monthCsv(3, 1));
  expect(statuses(await lake.load(CORRECTION))).toEqual(["unchanged"]);
});

test("--as-of and restore reach the runs before the migration, and vacuum then keeps the lake whole", async () => {
  const lake = await formatOneLake();
  await lake.load(monthCsv(3, 1), "carrier_code,carrier_name\nZZ,Zed Air\n");
  const head = await openLake(lake.storage);
  const first = await tableRelation(await lakeAsOf(head, head.state.runs[0]), "flights");
  expect(delaysIn(await lake.context.db.all(`FROM ${first} ORDER BY ALL`))).toEqual([10, 30, -5]);

  await restore(lake.storage, head.state.runs[0]);
  const adds = (await readCommit({ storage: lake.storage, table: "flights" }, 3)).flatMap(({ add }) => add ?? []);
  expect(adds.map(({ stats }) => JSON.parse(stats ?? "").tightBounds)).toEqual([false]);
  expect((await lake.load(csv([flight({ ARR_DELAY: 7 })]))).warnings).toEqual([]);
  await vacuum(lake.storage, { retainMs: 0 });
  expect([delaysIn(await throughLog(lake, "flights")), await problemsOf(lake)]).toEqual([[7, 30, -5], []]);
  expect(await throughLog(lake, "carriers")).toMatchObject([{ code: "AA" }, { code: "DL" }]);
  expect([await formatOf(lake), await lake.rejects()]).toMatchObject(['{"format":2}', [{ input: "first.csv" }]]);
});

test("its aircraft outlast a first write of names, and gain their year when they load again", async () => {
  const lake = await fixtureLake("lake-unfilled/lake");
  await lake.load("carrier_code,carrier_name\nZZ,Zed Air\n");
  expect(await throughLog(lake, "aircraft")).toMatchObject([{ tail_num: "N1", year_built: null }]);
  await lake.run([join(ROOT, "test/fixtures/lake-unfilled/planes.csv")], { force: true });
  expect(await throughLog(lake, "aircraft")).toMatchObject([{ tail_num: "N1", year_built: 2001 }]);
});

test("runs that race to migrate all commit, and each table is created once", async () => {
  const lake = await formatOneLake();
  await Promise.all([3, 4, 5].map((month) => lake.load(monthCsv(month, 1))));
  expect((await stateOf(lake)).versions).toEqual({ flights: 4, route_stats: 4, carriers: 0, airports: 0, aircraft: 0 });
  const rows = await Promise.all(DELTA_TABLES.map(async (table) => (await throughLog(lake, table)).length));
  expect([rows, await problemsOf(lake)]).toEqual([[6, 5, 2, 0, 0], []]);
});

test("a user's own Delta table in a lookup's folder stops the migration, and nothing changes", async () => {
  const lake = await formatOneLake();
  const add = { path: "mine.parquet", partitionValues: {}, size: 1, modificationTime: 0, dataChange: true };
  await lake.storage.write("airports/_delta_log/00000000000000000000.json", `${JSON.stringify({ add })}\n`);
  const before = bytesOf(lake.path);
  const refusal = "airports is a Delta table that flightlake did not make";
  await expect(lake.load(monthCsv(3, 1))).rejects.toThrow(refusal);
  await expect(restore(lake.storage, (await stateOf(lake)).runs[0])).rejects.toThrow(refusal);
  await expect(repair(lake.context)).rejects.toThrow(refusal);
  expect(bytesOf(lake.path)).toEqual(before);
});

test("a user's own Parquet files in a lookup's folder outlast the migration and a vacuum", async () => {
  const lake = await formatOneLake();
  const mine = [
    "carriers/part-0.parquet",
    "airports/part-00000-3f2a9c1e-7b1d-4c55-9d0e-0123456789ab-c000.snappy.parquet",
  ];
  for (const key of mine) await lake.storage.write(key, "mine");
  await lake.load(monthCsv(3, 1));
  await vacuum(lake.storage, { retainMs: 0 });
  for (const key of mine) expect(String(await lake.storage.read(key))).toBe("mine");
});
