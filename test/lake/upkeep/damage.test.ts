import { rmSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { type Action, PROTOCOL } from "../../../src/delta/actions.js";
import { readCommit, writeCommit } from "../../../src/delta/log.js";
import { tryCommit } from "../../../src/lake/journal/commit.js";
import { openLake } from "../../../src/lake/journal/open.js";
import { restore } from "../../../src/lake/upkeep/restore.js";
import { changesTo, readAllLogged, readStatistics } from "../../../src/lake/upkeep/table-changes.js";
import { vacuum } from "../../../src/lake/upkeep/vacuum.js";
import { cli } from "../../support/cli.js";
import { repaired, replacing } from "../../support/damage.js";
import { isLogWrite, justBefore } from "../../support/faults.js";
import { csv, flight } from "../../support/flights.js";
import type { TestLake } from "../../support/lake.js";
import { tablesOf, testLake } from "../../support/lake.js";
import { bytesOf, CARRIERS, copyOf, keysOf, monthCsv, problemsOf, throughLog } from "../../support/upkeep.js";

let base: TestLake;
let lastRun: string;
beforeAll(async () => {
  base = await testLake();
  await base.load(monthCsv(1, 3), CARRIERS);
  ({ runId: lastRun } = await base.load(csv([flight({ FL_DATE: "2023-02-01" }), flight({ DEST: null })])));
});

const JANUARY = /^flights\/year=2023\/month=1\//;

async function damaged(file: RegExp, harm: (path: string) => unknown) {
  const lake = await copyOf(base);
  const key = (await keysOf(lake)).find((each) => file.test(each)) as string;
  await harm(join(lake.path, key));
  return { lake, key };
}

test("verify names a month whose route_stats is not the aggregate of its flights, and repair works it out", async () => {
  const lake = await copyOf(base);
  const { route_stats } = (await openLake(lake.storage)).state.months["2023-01"];
  await lake.load(monthCsv(1, 4));
  const whole = await tablesOf(lake);
  // A commit whose files all match their checksums, so only the aggregate can tell.
  const head = await openLake(lake.storage);
  const state = structuredClone(head.state);
  state.months["2023-01"].route_stats = route_stats;
  const tables = changesTo(state, await readAllLogged(head), await readStatistics(head));
  await tryCommit(head, { runId: "faulty-run", what: { operation: "vacuum", files: 0 }, state, tables });
  expect(await problemsOf(lake)).toEqual([
    { where: "2023-01", problem: expect.stringContaining("differs from the aggregate of flights in 1 row") },
  ]);
  expect([(await repaired(lake)).lost, await tablesOf(lake)]).toEqual([[], whole]);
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
