import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { repair as repairByName, verify as verifyByName } from "../../src/index.js";
import { readEntry } from "../../src/lake/journal/entries.js";
import { openLake } from "../../src/lake/journal/open.js";
import { readHistory } from "../../src/lake/upkeep/history.js";
import { restore } from "../../src/lake/upkeep/restore.js";
import { vacuum } from "../../src/lake/upkeep/vacuum.js";
import { repair } from "../../src/repair/repair.js";
import { cli } from "../support/cli.js";
import { dataKeys, fullLake, HARMS, harm, repaired } from "../support/damage.js";
import { isCommitPoint, justBefore } from "../support/faults.js";
import { statuses, type TestLake, tablesOf } from "../support/lake.js";
import { bytesOf, copyOf, keysOf, monthCsv, problemsOf } from "../support/upkeep.js";

let base: TestLake;
let inputs: string[];
beforeAll(async () => {
  ({ lake: base, inputs } = await fullLake());
});

test("a sound lake is left as it is, and a place with no lake is not made one", async () => {
  const lake = await copyOf(base);
  expect(await repairByName({ lake: lake.path })).toMatchObject({ runId: null, findings: [] });
  expect(bytesOf(lake.path)).toEqual(bytesOf(base.path));
  for (const call of [repairByName, verifyByName])
    await expect(call({ lake: join(lake.path, "nothing") })).rejects.toThrow("There is no lake");
});

test("--dry-run lists what repair then does, and the damaged files outlast a vacuum", async () => {
  const lake = await copyOf(base);
  const [flights] = await dataKeys(lake, "flights", "2023-01");
  const { stateKey } = await readEntry(lake.storage, 1);
  for (const key of [flights, stateKey]) harm(lake, key, HARMS.torn);
  const before = bytesOf(lake.path);
  const at = ["--format", "json", "--lake", lake.path];
  const dry = await cli(["repair", "--dry-run", ...at]);
  expect(bytesOf(lake.path)).toEqual(before);
  const real = await cli(["repair", ...at]);
  expect([dry.status, real.status, dry.stdout]).toEqual([0, 0, real.stdout]);
  expect(JSON.parse(real.stdout)).toMatchObject([
    { where: stateKey, lost: null },
    { where: flights, lost: expect.stringMatching(/2023-01 from .*correction\.csv.*had 4 flights and has 3/) },
  ]);

  await vacuum(lake.storage, { retainMs: 0 });
  const aside = Object.entries(bytesOf(join(lake.path, "_flightlake/damaged")));
  expect(aside.map(([, bytes]) => bytes).sort()).toEqual([before[flights], before[stateKey]].sort());
  expect(statuses(await lake.run(inputs))).toEqual(["unchanged", "unchanged", "loaded"]);
  expect([await tablesOf(lake), await problemsOf(lake)]).toEqual([await tablesOf(base), []]);
});

test("a month with nothing left is named, taken out, and asked of BTS again", async () => {
  const lake = await copyOf(base);
  const [download] = (await keysOf(lake, "raw/bts/")).filter((key) => key.endsWith(".zip"));
  harm(lake, download, HARMS.flipped);
  harm(lake, "flights/year=2023/month=2");
  const { lost } = await repaired(lake);
  expect(lost).toEqual([expect.stringContaining("All of 2023-02: 5 flights"), expect.stringContaining("download")]);
  const head = await openLake(lake.storage);
  expect([Object.keys(head.state.months), head.state.owed]).toEqual([["2023-01"], ["2023-02"]]);
  expect((await readHistory(head)).map((row) => [row.operation, row.restorable])).toEqual([
    ["repair", true],
    ["run", false],
    ["run", false],
  ]);
});

test("damage to an earlier version is a note, and restore does not bring it back", async () => {
  const lake = await copyOf(base);
  const [now] = await dataKeys(lake, "flights", "2023-01");
  const [old] = (await keysOf(lake, "flights/year=2023/month=1/")).filter((key) => key !== now);
  harm(lake, old, HARMS.flipped);
  expect(await verifyByName({ lake: lake.path })).toMatchObject({
    problems: [],
    notes: [expect.stringContaining(old)],
  });
  const [first] = (await openLake(lake.storage)).state.runs;
  await expect(restore(lake.storage, first)).rejects.toThrow("does not match its checksum");
  expect((await repaired(lake)).lost).toEqual([expect.stringContaining(`The way back to run ${first}`)]);
});

test("history, restore and vacuum work without the first journal entry", async () => {
  const lake = await copyOf(base);
  harm(lake, (await keysOf(lake, "_flightlake/journal/"))[0]);
  const history = await readHistory(await openLake(lake.storage));
  expect(history[1]).toMatchObject({ restorable: false, detail: expect.stringContaining("is missing") });
  await restore(lake.storage, String(history[0].run_id));
  await vacuum(lake.storage, { retainMs: 0 });
  await repaired(lake);
  expect(await tablesOf(lake)).toEqual(await tablesOf(base));
});

test("the loss of the newest journal entry is not taken for another engine's write", async () => {
  const lake = await copyOf(base);
  const key = (await keysOf(lake, "_flightlake/journal/"))[1];
  harm(lake, key);
  await expect(lake.load(monthCsv(3, 1))).rejects.toThrow(`${key} is missing. \`flightlake repair\``);
});

test("a run that commits during a repair keeps its rows", async () => {
  const lake = await copyOf(base);
  harm(lake, "flights/year=2023/month=2");
  const storage = justBefore(lake.storage, isCommitPoint, () => lake.load(monthCsv(3, 2)));
  const { findings } = await repair({ ...lake.context, lake: storage });
  expect([findings.length, await lake.sql("SELECT count(*) AS n FROM flights"), await problemsOf(lake)]).toEqual([
    1,
    [{ n: 11 }],
    [],
  ]);
});
