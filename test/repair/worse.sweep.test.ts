import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { readEntry } from "../../src/lake/journal/entries.js";
import { restore } from "../../src/lake/upkeep/restore.js";
import { vacuum } from "../../src/lake/upkeep/vacuum.js";
import { repair } from "../../src/repair/repair.js";
import { dataKeys, fullLake, HARMS, harm, repaired, replacing, tablesThroughLogs } from "../support/damage.js";
import { changesStorage, intercept, isCommitPoint } from "../support/faults.js";
import { ROOT, tempFolder } from "../support/files.js";
import { csv, flights } from "../support/flights.js";
import { statuses, type TestLake, tablesOf, testLake } from "../support/lake.js";
import { copyOf, keysOf, monthCsv, problemsOf } from "../support/upkeep.js";

/** Several files at once, lakes of format 1, and a repair that is itself cut off. */

let base: TestLake;
let inputs: string[];
beforeAll(async () => {
  ({ lake: base, inputs } = await fullLake());
  await restore(base.storage, (await base.load(monthCsv(3, 1))).runId);
});

test.each([
  [["_flightlake/states"], "unchanged"],
  [["_flightlake/journal"], "unchanged"],
  [["flights/_delta_log", "route_stats", "carriers", "aircraft"], "unchanged"],
  [["_flightlake"], "loaded"],
])("without %s every row is kept, and the inputs are then %s", async (folders, status) => {
  const lake = await copyOf(base);
  for (const folder of folders) harm(lake, folder);
  await repaired(lake);
  expect(await tablesThroughLogs(lake)).toEqual(await tablesThroughLogs(base));
  expect(statuses(await lake.run(inputs))).toEqual([status, status, status]);
  expect(await tablesOf(lake)).toEqual(await tablesOf(base));
});

test("lookups with neither table nor facts come back from the downloads", async () => {
  const lake = await copyOf(base);
  for (const folder of ["_flightlake/lookups", "carriers", "airports"]) harm(lake, folder);
  expect((await repaired(lake)).lost).toEqual([expect.stringContaining("The rows of carriers and airports")]);
  expect(await tablesThroughLogs(lake)).toEqual(await tablesThroughLogs(base));
});

test("a month's sound files are kept, and a lost input or a replace loads again", async () => {
  const lake = await testLake();
  // Files of this size are not merged.
  const [big, small] = [csv(flights(100_000)), csv(flights(2, { DEST: "ATL" }))].map((text) => lake.file(text));
  await lake.run([big, small]);
  const sizes = await lake.storage.list("flights/year=2023/");
  harm(lake, sizes.sort((a, b) => a.size - b.size)[0].key);
  expect((await repaired(lake)).lost).toEqual([expect.stringContaining("had 100,002 flights and has 100,000")]);
  expect((await lake.run([small])).rows).toMatchObject({ loaded: 2, replaced: 0 });
  expect((await lake.run([small], { replace: true })).rows).toMatchObject({ loaded: 2, replaced: 100_002 });
});

test("the state of a run that was killed before it committed is not taken for a lost commit", async () => {
  const lake = await copyOf(base);
  const dying = intercept(lake.storage, (call, proceed) =>
    isCommitPoint(call) ? Promise.reject(new Error("killed")) : proceed(),
  );
  await expect(lake.run([lake.file(monthCsv(4, 1))], {}, { lake: dying })).rejects.toThrow("killed");
  expect(await problemsOf(lake)).toEqual([]);
  await vacuum(lake.storage, { retainMs: 0 });
  harm(lake, (await keysOf(lake, "_flightlake/journal/")).at(-1) as string, HARMS.torn);
  await repaired(lake);
  expect(await tablesOf(lake)).toEqual(await tablesOf(base));
});

test("a repair that is cut off at any write is finished by the next", async () => {
  const damaged = await testLake();
  await damaged.load(monthCsv(1, 2));
  const whole = await tablesOf(damaged);
  harm(damaged, (await dataKeys(damaged, "route_stats", "2023-01"))[0], HARMS.flipped);
  harm(damaged, (await readEntry(damaged.storage, 0)).stateKey, HARMS.torn);
  for (let allowed = 0, isCut = true; isCut; allowed++) {
    const lake = await copyOf(damaged);
    let left = allowed;
    const dying = intercept(lake.storage, (call, proceed) =>
      changesStorage(call) && left-- <= 0 ? Promise.reject(new Error("killed")) : proceed(),
    );
    await repair({ ...lake.context, lake: dying }).catch((error) => expect(error.message).toBe("killed"));
    isCut = left < 0;
    expect([(await repaired(lake)).lost, await tablesOf(lake)], `after ${allowed} writes`).toEqual([[], whole]);
  }
});

function formatOne() {
  const path = join(tempFolder(), "lake");
  cpSync(join(ROOT, "test/fixtures/lake-format-1"), path, { recursive: true });
  return testLake(path);
}

const [ENTRY, STATE] = [/journal\/0+1\.json/, /states\/.*e3bb3ca5/];

test.each([
  ["no newest entry", ENTRY, HARMS.missing],
  ["another file in its newest entry", ENTRY, replacing("a6a091969621", "a6a091969623")],
  ["another count in its newest entry", ENTRY, replacing('numRecords\\":2', 'numRecords\\":3')],
  ["no newest state", STATE, HARMS.missing],
  ["a newest state of {}", STATE, HARMS["overwritten with {}"]],
  ["another file in its newest state", STATE, replacing("a6a091969621", "a6a091969623")],
  ["no states at all", /states\/.*e3bb3ca5/, (path: string) => HARMS.missing(join(path, ".."))],
  ["another size in a Delta commit", /^flights\/_delta_log\/0+1/, replacing('"size":5641', '"size":5643')],
  ["a torn lookup table", /carriers\.parquet/, HARMS.torn],
  ["torn lookup facts", /facts\.json/, HARMS.torn],
])("a lake of format 1 with %s keeps every row", async (_, file, how) => {
  const lake = await formatOne();
  const whole = [await tablesOf(lake), await lake.sql("FROM carriers ORDER BY ALL")];
  harm(lake, (await keysOf(lake)).find((key) => file.test(key)) as string, how);
  expect(await problemsOf(lake)).not.toEqual([]);
  await repaired(lake);
  expect([await tablesOf(lake), await lake.sql("FROM carriers ORDER BY ALL")]).toEqual(whole);
  expect((await tablesThroughLogs(lake)).flights).toHaveLength(3);
});

test.each([
  ["a torn file", HARMS.torn],
  ["a zeroed page behind a sound footer", (path: string) => writeFileSync(path, readFileSync(path).fill(0, 4, 40))],
])("a month of format 1 with %s falls back on the run before", async (_, how) => {
  const lake = await formatOne();
  harm(lake, (await dataKeys(lake, "flights", "2023-01"))[0], how);
  expect((await repaired(lake)).lost).toEqual([expect.stringContaining("2023-01 from correction.csv")]);
  expect(await lake.sql("SELECT DISTINCT source_file FROM flights")).toEqual([{ source_file: "first.csv" }]);
});
