import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { exactPath, literal } from "../../../src/base/sql.js";
import { type Action, PROTOCOL } from "../../../src/delta/actions.js";
import { readCommit, writeCommit } from "../../../src/delta/log.js";
import { openLake } from "../../../src/lake/journal/open.js";
import { PARQUET_OPTIONS } from "../../../src/lake/tables/parquet.js";
import { restore } from "../../../src/lake/upkeep/restore.js";
import { vacuum } from "../../../src/lake/upkeep/vacuum.js";
import { cli } from "../../support/cli.js";
import { isLogWrite, justBefore } from "../../support/faults.js";
import { csv, flight } from "../../support/flights.js";
import type { TestLake } from "../../support/lake.js";
import { testLake } from "../../support/lake.js";
import { bytesOf, CARRIERS, copyOf, keysOf, monthCsv, problemsOf, throughLog } from "../../support/upkeep.js";

let base: TestLake;
let lastRun: string;
beforeAll(async () => {
  base = await testLake();
  await base.load(monthCsv(1, 3), CARRIERS);
  ({ runId: lastRun } = await base.load(csv([flight({ FL_DATE: "2023-02-01" }), flight({ DEST: null })])));
});

const JANUARY = /^flights\/year=2023\/month=1\//;
const FIRST_COMMIT = /^flights\/_delta_log\/0+\.json/;

async function damaged(file: RegExp, harm: (path: string) => unknown) {
  const lake = await copyOf(base);
  const key = (await keysOf(lake)).find((each) => file.test(each)) as string;
  await harm(join(lake.path, key));
  return { lake, key };
}

const edit = (change: (bytes: Buffer) => Buffer | string) => (path: string) =>
  writeFileSync(path, change(readFileSync(path)));
const replacing = (from: string | RegExp, to: string) => edit((bytes) => String(bytes).replace(from, to));
const cutShort = edit((bytes) => bytes.subarray(0, 40));

test.each([
  ["a missing data file", JANUARY, rmSync, "is missing"],
  ["a cut data file", JANUARY, cutShort, "It has 40 bytes"],
  ["a zeroed page behind a sound footer", JANUARY, edit((bytes) => bytes.fill(0, 4, 40)), "cannot be read"],
  ["a missing lookup", /^carriers\/part-/, rmSync, "is missing"],
  ["a cut lookup", /^carriers\/part-/, cutShort, "cannot be read"],
  ["cut lookup facts", /facts\.json/, cutShort, "cannot be read"],
  ["cut rejects", /\/rejects\//, cutShort, "cannot be read"],
  ["a missing journal entry", /\/journal\//, rmSync, "is missing"],
  ["a missing Delta commit", FIRST_COMMIT, rmSync, "is missing"],
])("verify names %s and nothing else", async (_, file, harm, words) => {
  const { lake, key } = await damaged(file, harm);
  const problems = (await problemsOf(lake)).map(({ where, problem }) => `${where} ${problem}`);
  expect(problems).toEqual([expect.stringContaining(words)]);
  expect(problems[0]).toContain(key);
});

test.each([
  ["wrong statistics", replacing('numRecords\\":3', 'numRecords\\":4'), "count(*) is 3 and the log says 4"],
  ["no statistics", replacing('"stats":', '"other":'), "cannot be read"],
  ["a file left out", replacing(/\{"add".*\n/, ""), "disagree on this file"],
])("verify names a Delta log with %s", async (_, harm, words) => {
  const { lake } = await damaged(FIRST_COMMIT, harm);
  expect(await problemsOf(lake)).toEqual([
    { where: expect.stringMatching(JANUARY), problem: expect.stringContaining(words) },
  ]);
});

test("verify names a month whose route_stats is not the aggregate of its flights", async () => {
  const { lake, key } = await damaged(/^route_stats\/year=2023\/month=1\//, async (path) => {
    const altered = `SELECT * REPLACE (nr_on_time + 1 AS nr_on_time) FROM read_parquet(${exactPath(path)})`;
    await base.context.db.run(`COPY (${altered}) TO ${literal(path)} (${PARQUET_OPTIONS})`);
  });
  // The log is made to vouch for the altered file, so only the aggregate can tell.
  const log = { storage: lake.storage, table: "route_stats" };
  const actions = await readCommit(log, 0);
  const stats = JSON.stringify({ numRecords: 1, minValues: {}, maxValues: {}, nullCount: {} });
  Object.assign(actions.at(-1)?.add ?? {}, { size: await lake.storage.size(key), stats });
  await lake.storage.remove((await keysOf(lake, "route_stats/_delta_log/")).slice(0, 1));
  await writeCommit(log, 0, actions);
  expect(await problemsOf(lake)).toEqual([
    { where: "2023-01", problem: expect.stringContaining("differs from the aggregate of flights in 1 row") },
  ]);
});

test("verify exits 1, and the remedy that it gives works", async () => {
  const { lake, key } = await damaged(JANUARY, rmSync);
  const { status, stdout } = await cli(["verify", "--lake", lake.path]);
  expect([status, stdout]).toEqual([1, expect.stringMatching(`${key}.*--replace --force`)]);
  await lake.run([lake.file(monthCsv(1, 3))], { replace: true, force: true });
  expect(await problemsOf(lake)).toEqual([]);
});

test("a lost Delta log is written again from the journal by the next run", async () => {
  const lake = await copyOf(base);
  rmSync(join(lake.path, "flights/_delta_log"), { recursive: true });
  await lake.load(CARRIERS);
  expect([await throughLog(lake, "flights"), await problemsOf(lake)]).toEqual([await throughLog(base, "flights"), []]);
});

const commitAs = (lake: TestLake, version: number, ...actions: Action[]) =>
  writeCommit({ storage: lake.storage, table: "flights" }, version, [
    { commitInfo: { engineInfo: "other" } },
    ...actions,
  ]);

async function expectUntouched(lake: TestLake, message: string, ...more: (() => Promise<unknown>)[]) {
  const before = bytesOf(lake.path);
  for (const write of [() => lake.load(monthCsv(3, 1)), () => vacuum(lake.storage, { retainMs: 0 }), ...more])
    await expect(write()).rejects.toThrow(message);
  expect(bytesOf(lake.path)).toEqual(before);
}

test.each([
  ["lake format 3", (lake: TestLake) => lake.storage.write("_flightlake/format.json", '{"format":3}')],
  ["reader 1, writer 7", (lake: TestLake) => commitAs(lake, 2, { protocol: { ...PROTOCOL, minWriterVersion: 7 } })],
  [
    "reader 3, writer 2",
    (lake: TestLake) =>
      replacing(
        '"minReaderVersion":1',
        '"minReaderVersion":3',
      )(join(lake.path, `flights/_delta_log/${"0".repeat(20)}.json`)),
  ],
])("a lake that needs %s is refused untouched", async (needs, upgrade) => {
  const lake = await copyOf(base);
  await upgrade(lake);
  await expectUntouched(
    lake,
    needs,
    () => restore(lake.storage, lastRun),
    () => openLake(lake.storage),
  );
});

test("another engine's change stops writes until a restore undoes it", async () => {
  const lake = await copyOf(base);
  const path = (await keysOf(lake)).find((key) => JANUARY.test(key))?.replace("flights/", "") as string;
  await commitAs(lake, 2, { remove: { path, deletionTimestamp: 0, dataChange: true } });
  await expectUntouched(lake, `restore ${lastRun}`);
  expect(await problemsOf(lake)).toEqual([{ where: "flights", problem: expect.stringContaining("Another engine") }]);
  await restore(lake.storage, lastRun);
  expect([await throughLog(lake, "flights"), await problemsOf(lake)]).toEqual([await throughLog(base, "flights"), []]);
});

test("another engine's commit that changes no file is stepped over", async () => {
  const lake = await copyOf(base);
  await commitAs(lake, 2);
  await lake.load(monthCsv(3, 1));
  expect([(await throughLog(lake, "flights")).length, await problemsOf(lake)]).toEqual([5, []]);
});

test("another engine taking our version mid-commit is noticed, and a restore mends the log", async () => {
  const lake = await copyOf(base);
  const storage = justBefore(lake.storage, isLogWrite("flights"), () => commitAs(lake, 2));
  const { runId } = await lake.run([lake.file(monthCsv(3, 1))], {}, { lake: storage });
  await expectUntouched(lake, `restore ${runId}`);
  await restore(lake.storage, runId);
  expect([(await throughLog(lake, "flights")).length, await problemsOf(lake)]).toEqual([5, []]);
});

test("someone else's Delta table is not taken over", async () => {
  const lake = await testLake();
  await commitAs(lake, 0, ...(await readCommit({ storage: base.storage, table: "flights" }, 0)).slice(1));
  await expect(lake.load(monthCsv(1, 1))).rejects.toThrow("a Delta table that flightlake did not make");
  expect(await keysOf(lake)).toHaveLength(1);
});
