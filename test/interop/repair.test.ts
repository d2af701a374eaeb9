import { spawn } from "node:child_process";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { repair, sql, verify } from "../../src/index.js";
import { openLake } from "../../src/lake/journal/open.js";
import { DELTA_TABLES } from "../../src/lake/schema/columns.js";
import { readHistory } from "../../src/lake/upkeep/history.js";
import { restore } from "../../src/lake/upkeep/restore.js";
import { openStorage } from "../../src/storage/open.js";
import { finished } from "../support/cli.js";
import { fullLake, HARMS, harm, repaired } from "../support/damage.js";
import { ROOT, tempFolder } from "../support/files.js";
import { statuses, type TestLake, testLake } from "../support/lake.js";
import { createBucket, startMiniStack } from "../support/ministack.js";
import { copyOf, keysOf, monthCsv, problemsOf } from "../support/upkeep.js";
import { deltaRs, inAnyOrder, interopPrograms } from "./delta-rs.js";

async function keepUp(lake: string, steps: string, tables: readonly string[] = DELTA_TABLES) {
  const args = [join(import.meta.dirname, "keep_up.py"), steps, ...tables.map((table) => `${lake}/${table}`)];
  const { status, stderr } = await finished(spawn(join(interopPrograms(), "python"), args));
  expect(status, stderr).toBe(0);
}

/** The five tables, as flightlake reads them. */
async function ownRows(lake: string) {
  const tables = [];
  for (const table of DELTA_TABLES) tables.push(inAnyOrder((await sql(`FROM ${table}`, { lake })).rows));
  return tables;
}

async function expectBothToRead(lake: string, rows: string[][]) {
  const answers = await deltaRs(DELTA_TABLES.map((table) => ({ uri: `${lake}/${table}` })));
  expect(answers.map((answer: { rows: object[] }) => inAnyOrder(answer.rows))).toEqual(rows);
  expect(await ownRows(lake)).toEqual(rows);
}

let base: TestLake;
let inputs: string[];
let whole: string[][];
beforeAll(async () => {
  ({ lake: base, inputs } = await fullLake());
  // With no download to fall back on, the rows can only come from delta-rs's files.
  harm(base, "raw");
  whole = await ownRows(base.path);
});

test("repair takes over the files of OPTIMIZE, after VACUUM, a checkpoint and a log clean-up", async () => {
  const lake = await copyOf(base);
  await keepUp(lake.path, "optimize,vacuum,clean-up");
  expect((await keysOf(lake)).filter((key) => key.endsWith(`_delta_log/${"0".repeat(20)}.json`))).toEqual([]);
  await expect(lake.load(monthCsv(3, 1))).rejects.toThrow("flightlake repair");
  expect((await readHistory(await openLake(lake.storage))).map((row) => row.restorable)).toEqual([false, false]);

  expect((await repaired(lake)).lost).toEqual([expect.stringContaining("The way back to run")]);
  expect(statuses(await lake.run(inputs))).toEqual(["unchanged", "unchanged", "unchanged"]);
  const mended = (await openLake(lake.storage)).state.runs.at(-1) as string;
  await lake.load(monthCsv(1, 9));
  await restore(lake.storage, mended);
  expect(await problemsOf(lake)).toEqual([]);
  await expectBothToRead(lake.path, whole);
});

test("a checkpoint is no damage, and a torn one is set aside", async () => {
  const lake = await copyOf(base);
  await keepUp(lake.path, "checkpoint", ["flights"]);
  const [first, checkpoint] = await keysOf(lake, "flights/_delta_log/");
  harm(lake, first);
  expect(await problemsOf(lake)).toEqual([]);
  harm(lake, checkpoint, HARMS.torn);
  expect((await problemsOf(lake))[0].where).toBe(checkpoint);
  expect((await repaired(lake)).lost).toEqual([]);
  await expectBothToRead(lake.path, whole);
});

test("restore goes back past a checkpoint and a log clean-up", async () => {
  const lake = await copyOf(base);
  await keepUp(lake.path, "optimize,clean-up");
  await restore(lake.storage, (await openLake(lake.storage)).state.runs[0]);
  expect(await problemsOf(lake)).toEqual([]);
  await lake.run(inputs);
  await expectBothToRead(lake.path, whole);
});

test("files that hold other rows are kept too, and the loss is named", async () => {
  const lake = await copyOf(base);
  await keepUp(lake.path, "delete,vacuum", ["flights"]);
  expect((await repaired(lake)).lost).toEqual(
    expect.arrayContaining([
      expect.stringMatching(/2023-01.* had 4 flights and has 3/),
      expect.stringMatching(/2023-02.* had 5 flights and has 4/),
    ]),
  );
  expect(statuses(await lake.run(inputs))).toEqual(["loaded", "unchanged", "loaded"]);
});

test("a lake of format 1 is taken over and migrated", async () => {
  const path = join(tempFolder(), "lake");
  cpSync(join(ROOT, "test/fixtures/lake-format-1"), path, { recursive: true });
  const rows = await ownRows(path);
  await keepUp(path, "optimize,vacuum,clean-up", ["flights", "route_stats"]);
  expect((await repaired(await testLake(path))).lost).toEqual([expect.stringContaining("The way back to run")]);
  await expectBothToRead(path, rows);
});

test("a lake on S3 is mended from its journal, its downloads and delta-rs's files", async () => {
  const { lake: local } = await fullLake();
  const rows = await ownRows(local.path);
  onTestFinished((await startMiniStack()).stop);
  await createBucket("repair");
  const lake = "s3://repair/lake";
  const storage = await openStorage(lake, { cache: tempFolder() });
  for (const key of await keysOf(local)) await storage.write(key, (await local.storage.read(key)) as Buffer);
  await keepUp(lake, "optimize,vacuum", ["flights"]);
  for (const { key } of await storage.list("_flightlake/states/")) await storage.write(key, "{}");
  await storage.remove((await storage.list("flights/year=2023/month=2/")).map(({ key }) => key));

  const before = await storage.list("");
  const dry = await repair({ lake, dryRun: true });
  expect(await storage.list("")).toEqual(before);
  const { findings } = await repair({ lake });
  expect(findings).toEqual(dry.findings);
  expect(findings.map(({ action }) => action)).toEqual(
    expect.arrayContaining([
      "2023-01 was written again from another engine's files.",
      "2023-02 was written again from the kept download.",
    ]),
  );
  expect((await verify({ lake })).problems).toEqual([]);
  await expectBothToRead(lake, rows);
});
