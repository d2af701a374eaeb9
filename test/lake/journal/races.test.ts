import { utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openLake } from "../../../src/lake/journal/open.js";
import { restore } from "../../../src/lake/upkeep/restore.js";
import { vacuum } from "../../../src/lake/upkeep/vacuum.js";
import { type Call, changesStorage, intercept, isCommitPoint, justBefore } from "../../support/faults.js";
import type { TestLake } from "../../support/lake.js";
import { testLake } from "../../support/lake.js";
import { CARRIERS, copyOf, keysOf, monthCsv, problemsOf } from "../../support/upkeep.js";

/** Two writers, with the second let in at a chosen moment. Real processes race in test/interop. */

const delaysOf = async (lake: TestLake) =>
  (await lake.sql("SELECT arr_delay FROM flights ORDER BY month, op_carrier_fl_num")).map((row) => row.arr_delay);
const everything = { retainMs: 0 };

test("a run that loses the race merges with the winner's month and takes the winner's names", async () => {
  const lake = await testLake();
  const storage = justBefore(lake.storage, isCommitPoint, () => lake.load(monthCsv(1, 3, 1), CARRIERS));
  const { rows } = await lake.run([lake.file(monthCsv(1, 2, 2)), lake.file(monthCsv(2, 1, 2))], {}, { lake: storage });
  expect([rows.replaced, await delaysOf(lake)]).toEqual([2, [2, 2, 1, 2]]);
  expect(await lake.sql("SELECT DISTINCT airline FROM route_stats")).toEqual([{ airline: "American Airlines Inc." }]);
  expect(await problemsOf(lake)).toEqual([]);
});

test("a lookup committed meanwhile costs a run its route_stats, and not its flights", async () => {
  const lake = await testLake();
  await lake.load(monthCsv(1, 3, 1));
  const storage = justBefore(lake.storage, isCommitPoint, () => lake.load(CARRIERS));
  await lake.run([lake.file(monthCsv(1, 2, 2)), lake.file(monthCsv(2, 1, 2))], {}, { lake: storage });
  expect([await delaysOf(lake), await problemsOf(lake)]).toEqual([[2, 2, 1, 2], []]);
  expect(await lake.sql("SELECT DISTINCT airline FROM route_stats")).toEqual([{ airline: "American Airlines Inc." }]);
  // January as it was and as it is, and February.
  expect((await keysOf(lake, "flights/")).filter((key) => key.endsWith(".parquet"))).toHaveLength(3);
});

test("a lookup committed meanwhile that ties a run's airports does complete its flights", async () => {
  const lake = await testLake();
  const ties = "AIRPORT_ID,AIRPORT,DISPLAY_AIRPORT_NAME\n13851,OKC,Will Rogers\n";
  const storage = justBefore(lake.storage, isCommitPoint, () => lake.load(ties));
  await lake.run([lake.file(monthCsv(1, 1))], {}, { lake: storage });
  expect(await lake.sql("SELECT origin_airport_id FROM flights")).toEqual([{ origin_airport_id: 13851 }]);
});

test("of two runs of the same bytes, the loser finds them unchanged", async () => {
  const lake = await testLake();
  const storage = justBefore(lake.storage, isCommitPoint, () => lake.load(monthCsv(1, 2)));
  const summary = await lake.run([lake.file(monthCsv(1, 2))], {}, { lake: storage });
  expect(summary).toMatchObject({ committed: false, inputs: [{ status: "unchanged" }] });
});

test("an input that was held when it was mapped loads after all if another run drops it", async () => {
  const lake = await testLake();
  await lake.load(monthCsv(1, 2, 1));
  const replace = () => lake.run([lake.file(monthCsv(1, 3, 2))], { replace: true });
  const storage = justBefore(lake.storage, ({ method, key }) => method === "read" && key.includes("/mapped/"), replace);
  await lake.run([lake.file(monthCsv(1, 2, 1))], {}, { lake: storage });
  expect(await delaysOf(lake)).toEqual([1, 1, 2]);
});

test("another run and a vacuum before any of a run's writes cost it nothing", async () => {
  const base = await testLake();
  await base.load(monthCsv(1, 4, 1));
  for (let step = 0; ; step++) {
    const lake = await copyOf(base);
    let [writes, wasFirst] = [0, undefined as boolean | undefined];
    const storage = justBefore(
      lake.storage,
      (call) => changesStorage(call) && writes++ === step,
      async () => {
        wasFirst = (await openLake(lake.storage)).state.runs.length === 1;
        await lake.load(monthCsv(1, 3, 2));
        await vacuum(lake.storage, everything);
      },
    );
    await lake.run([lake.file(monthCsv(1, 2, 3))], {}, { lake: storage });
    if (wasFirst === undefined) return expect(step).toBeGreaterThan(10);
    expect(await delaysOf(lake), `step ${step}`).toEqual(wasFirst ? [3, 3, 2, 1] : [2, 2, 2, 1]);
    expect(await problemsOf(lake), `step ${step}`).toEqual([]);
  }
});

async function twoVersions() {
  const lake = await testLake();
  const { runId } = await lake.load(monthCsv(1, 1, 1));
  await lake.load(monthCsv(1, 1, 2));
  return { lake, runId };
}

test.each([
  ["a run", (lake: TestLake) => lake.load(monthCsv(1, 1, 3))],
  ["a restore", (lake: TestLake, runId: string) => restore(lake.storage, runId)],
  ["another vacuum", (lake: TestLake) => vacuum(lake.storage, everything)],
])("%s between any two of a vacuum's calls leaves the lake whole", async (_, meanwhile) => {
  const { lake: base, runId } = await twoVersions();
  for (let step = 0; ; step++) {
    const lake = await copyOf(base);
    let calls = 0;
    const other = () => meanwhile(lake, runId).catch((error) => expect(error.message).toContain("has deleted files"));
    await vacuum(
      justBefore(lake.storage, () => calls++ === step, other),
      everything,
    );
    if (calls <= step) return expect(step).toBeGreaterThan(20);
    expect(await problemsOf(lake), `step ${step}`).toEqual([]);
  }
});

test("a restore that loses to a vacuum of its target is refused", async () => {
  const { lake, runId } = await twoVersions();
  const storage = justBefore(lake.storage, isCommitPoint, () => vacuum(lake.storage, everything));
  await expect(restore(storage, runId)).rejects.toThrow("has deleted files of run");
  expect([await delaysOf(lake), await problemsOf(lake)]).toEqual([[2], []]);
});

test("a dry run does not list the files of a run that commits meanwhile", async () => {
  const lake = await testLake();
  await lake.load(monthCsv(1, 1));
  const isFullListing = ({ method, key }: Call) => method === "list" && key === "";
  const storage = justBefore(lake.storage, isFullListing, () => lake.load(monthCsv(2, 1)));
  expect(await vacuum(storage, { ...everything, dryRun: true })).toEqual([]);
});

test("a run that vacuum took for dead cannot commit", async () => {
  const { lake } = await twoVersions();
  const storage = intercept(lake.storage, async (call, proceed) => {
    if (isCommitPoint(call)) {
      for (const key of await keysOf(lake, "_flightlake/work/")) utimesSync(join(lake.path, key), 0, 0);
      await vacuum(lake.storage, everything);
    }
    return proceed();
  });
  await expect(lake.run([lake.file(monthCsv(1, 1, 3))], {}, { lake: storage })).rejects.toThrow("for abandoned");
  expect([await delaysOf(lake), await problemsOf(lake)]).toEqual([[2], []]);
});
