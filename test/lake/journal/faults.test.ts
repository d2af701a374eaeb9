import { expect, test } from "vitest";
import { openLake } from "../../../src/lake/journal/open.js";
import { restore } from "../../../src/lake/upkeep/restore.js";
import { vacuum } from "../../../src/lake/upkeep/vacuum.js";
import { runLocally } from "../../../src/pipeline/local.js";
import type { Storage } from "../../../src/storage/storage.js";
import { crashScene } from "../../support/crash-scene.js";
import { changesStorage, intercept, isCommitPoint, isLogWrite, justBefore } from "../../support/faults.js";
import { type TestLake, tablesOf, testLake } from "../../support/lake.js";
import { bytesOf, copyOf, keysOf, monthCsv, problemsOf, throughLog } from "../../support/upkeep.js";

const diskFull = () => Object.assign(new Error("ENOSPC: no space left on device, write"), { code: "ENOSPC" });
const fail = () => Promise.reject(diskFull());

const MOMENTS = ["before it happens", "after it happens, with the reply lost"] as const;

/** Fails the first call of `work`, then the second, and so on. A read that happened changes nothing, so is left out. */
async function failEachCall(
  moment: (typeof MOMENTS)[number],
  newLake: () => Promise<TestLake>,
  work: (lake: TestLake, storage: Storage) => Promise<unknown>,
  check: (lake: TestLake, where: string) => Promise<void>,
) {
  const happens = moment !== "before it happens";
  for (let doomed = 0; ; doomed++) {
    const lake = await newLake();
    let [calls, where] = [0, ""];
    const storage = intercept(lake.storage, async (call, proceed) => {
      if ((happens && !changesStorage(call)) || calls++ !== doomed) return proceed();
      where = `${call.method} ${call.key}`;
      if (happens) await proceed();
      return fail();
    });
    await work(lake, storage).catch((error) => expect(error.code, `${where}: ${error.stack}`).toBe("ENOSPC"));
    if (!where) return doomed;
    await check(lake, where);
  }
}

test.each([
  ["a lake with flights", MOMENTS[0]],
  ["a lake with flights", MOMENTS[1]],
  ["a new lake", MOMENTS[1]],
] as const)("on %s, a run recovers from each storage call failing %s", { timeout: 600_000 }, async (start, moment) => {
  const { inputs, newLake, expectRecovery } = await crashScene(start);
  const run = (lake: TestLake, storage: Storage) =>
    runLocally({ ...lake.context, lake: storage, withoutReport: false }, { inputs });
  expect(await failEachCall(moment, newLake, run, expectRecovery)).toBeGreaterThan(15);
});

test.each(MOMENTS)("restore and vacuum recover from each storage call failing %s", async (moment) => {
  const base = await testLake();
  const { runId } = await base.load(monthCsv(1, 2));
  const expected = await throughLog(base, "flights");
  await base.load(monthCsv(1, 3, 9));
  async function upkeep(_: TestLake, storage: Storage) {
    await restore(storage, runId);
    await vacuum(storage, { retainMs: 0 });
  }
  async function check(lake: TestLake, where: string) {
    await upkeep(lake, lake.storage);
    expect(await throughLog(lake, "flights"), where).toEqual(expected);
    expect(await throughLog(lake, "route_stats"), where).toMatchObject([{ flight_count: 2 }]);
  }
  expect(await failEachCall(moment, () => copyOf(base), upkeep, check)).toBeGreaterThan(10);
});

test("after a crash between the two tables' commits, sql sees both and any next run finishes the log", async () => {
  const lake = await testLake();
  await lake.load(monthCsv(1, 2));
  const crashing = justBefore(lake.storage, isLogWrite("route_stats"), fail);
  await expect(lake.run([lake.file(monthCsv(1, 5))], {}, { lake: crashing })).rejects.toThrow("ENOSPC");
  expect(await throughLog(lake, "flights")).toHaveLength(5);
  expect(await throughLog(lake, "route_stats")).toMatchObject([{ flight_count: 2 }]);
  expect((await tablesOf(lake)).route_stats).toMatchObject([{ flight_count: 5 }]);
  expect(await problemsOf(lake)).toEqual([{ where: "route_stats", problem: expect.stringContaining("cut off") }]);
  await lake.load(monthCsv(2, 1));
  expect(await throughLog(lake, "route_stats")).toMatchObject([{ flight_count: 5 }, { flight_count: 1 }]);
  expect(await problemsOf(lake)).toEqual([]);
});

test("a commit that is sent twice and collides with itself counts once", async () => {
  const lake = await testLake();
  const resending = intercept(lake.storage, (call, proceed) =>
    call.method === "create" ? proceed().then(proceed) : proceed(),
  );
  const { runId, rows } = await lake.run([lake.file(monthCsv(1, 2))], {}, { lake: resending });
  expect([(await openLake(lake.storage)).state.runs, rows.loaded]).toEqual([[runId], 2]);
  expect(await problemsOf(lake)).toEqual([]);
});

test("a run that fills the disk gives the space back", async () => {
  const lake = await testLake();
  await lake.load(monthCsv(1, 2));
  const before = bytesOf(lake.path);
  const filling = justBefore(lake.storage, ({ method, key }) => method === "write" && key.includes("/reduced/"), fail);
  await expect(lake.run([lake.file(monthCsv(1, 5))], {}, { lake: filling })).rejects.toThrow("ENOSPC");
  expect(bytesOf(lake.path)).toEqual(before);
});

test.each([
  ["a mapper's", "/staged/"],
  ["a reducer's", "route_stats/year="],
])("Ctrl-C during %s work leaves the lake as it was", async (_, folder) => {
  const lake = await testLake();
  await lake.load(monthCsv(1, 2));
  const [before, controller] = [bytesOf(lake.path), new AbortController()];
  const stop = () => controller.abort(new Error("Stopped"));
  const place = { lake: justBefore(lake.storage, ({ key }) => key.includes(folder), stop), signal: controller.signal };
  await expect(lake.run([lake.file(monthCsv(2, 5))], {}, place)).rejects.toThrow("Stopped");
  expect(bytesOf(lake.path)).toEqual(before);
});

test("Ctrl-C at the commit point lets the commit finish", async () => {
  const [lake, controller] = [await testLake(), new AbortController()];
  const place = { lake: justBefore(lake.storage, isCommitPoint, () => controller.abort()), signal: controller.signal };
  expect((await lake.run([lake.file(monthCsv(1, 5))], {}, place)).committed).toBe(true);
  expect([await problemsOf(lake), await keysOf(lake, "_flightlake/work/")]).toEqual([[], []]);
});

test("an input that changes during the run is refused, not read in part", async () => {
  const lake = await testLake();
  const inputs = [lake.file(monthCsv(1, 2), "growing.csv"), lake.file(monthCsv(2, 2))];
  const grow = () => lake.file(monthCsv(1, 4), "growing.csv");
  const summary = await lake.run(inputs, {}, { lake: justBefore(lake.storage, changesStorage, grow) });
  expect(summary.inputs).toMatchObject([{ reason: expect.stringContaining("it changed") }, { status: "loaded" }]);
});
