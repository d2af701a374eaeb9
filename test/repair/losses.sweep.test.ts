import { cpSync } from "node:fs";
import { basename, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { listVersions, readCommit } from "../../src/delta/log.js";
import { readEntry } from "../../src/lake/journal/entries.js";
import { openLake } from "../../src/lake/journal/open.js";
import { summaryFolder } from "../../src/lake/keys.js";
import { restore } from "../../src/lake/upkeep/restore.js";
import { vacuum } from "../../src/lake/upkeep/vacuum.js";
import { dataKeys, fullLake, HARMS, harm, repaired, tablesThroughLogs } from "../support/damage.js";
import { csv, flights } from "../support/flights.js";
import { type TestLake, tablesOf, testLake } from "../support/lake.js";
import { fixtureLake, formatOneLake } from "../support/old-lakes.js";
import { copyOf, keysOf, monthCsv, problemsOf } from "../support/upkeep.js";

/** What `repair` says is lost is lost, nothing else is, and its advice brings it back. */

const TWO_MONTHS = csv([...flights(2), ...flights(2, { FL_DATE: "2023-02-15" })]);

let base: TestLake;
beforeAll(async () => {
  base = await testLake();
  await base.run([base.file(TWO_MONTHS, "winter.csv")]);
  await base.run([base.file(monthCsv(2, 1, 99), "correction.csv"), base.file(monthCsv(3, 1), "march.csv")]);
});

async function follow(lake: TestLake, advice: string) {
  for (const step of advice.split("Load again: ")[1].split("; then ")) {
    const has = (flag: string) => step.includes(`--${flag}`);
    await lake.run(step.match(/\S+\.csv/g) ?? [], {
      append: has("append"),
      replace: has("replace"),
      force: has("force"),
    });
  }
}

const setAside = async (lake: TestLake) => (await keysOf(lake, "_flightlake/damaged/")).map((key) => basename(key));

test("loading a lost month again keeps the corrections to its input's other months", async () => {
  const lake = await copyOf(base);
  harm(lake, "flights/year=2023/month=1");
  await follow(lake, (await repaired(lake)).lost[0]);
  expect(await tablesOf(lake)).toEqual(await tablesOf(base));
});

test("inputs that were appended are appended again, and other months keep their rows", async () => {
  const lake = await testLake();
  await lake.load(monthCsv(1, 2, 5), csv(flights(1, { FL_DATE: "2023-02-15", DEST: "ATL" })));
  await lake.run([lake.file(TWO_MONTHS)], { append: true });
  await lake.load(monthCsv(1, 1, 30));
  const whole = await tablesOf(lake);
  for (const harmed of [() => dataKeys(lake, "flights", "2023-01"), async () => ["flights/year=2023/month=1"]]) {
    await vacuum(lake.storage, { retainMs: 0 });
    harm(lake, (await harmed())[0]);
    await follow(lake, (await repaired(lake)).lost[0]);
    expect(await tablesOf(lake)).toEqual(whole);
  }
});

test("the advice warns of rows that a replace has dropped and that would come back", async () => {
  const lake = await copyOf(base);
  await lake.run([lake.file(monthCsv(2, 1, 7))], { replace: true });
  harm(lake, "flights/year=2023/month=1");
  expect((await repaired(lake)).lost[0]).toContain("brings back rows of 2023-02");
});

const NEWEST = "00000000000000000001.json";
const NEWEST_RECORDS = ["_flightlake/journal", "flights/_delta_log", "route_stats/_delta_log"].map(
  (folder) => `${folder}/${NEWEST}`,
);

test("a run whose entry and Delta commits are all torn is found by its state", async () => {
  const lake = await copyOf(base);
  for (const key of NEWEST_RECORDS) harm(lake, key, HARMS.torn);
  expect(JSON.stringify((await repaired(lake)).findings)).not.toContain("Another engine changed");
  expect(await tablesThroughLogs(lake)).toEqual(await tablesThroughLogs(base));
});

test("a lake with only its states left is not taken for a new one", async () => {
  const lake = await copyOf(base);
  for (const folder of [
    "_flightlake/journal",
    "flights/_delta_log",
    "route_stats/_delta_log",
    "carriers",
    "airports",
    "aircraft",
  ])
    harm(lake, folder);
  await expect(lake.load(monthCsv(4, 1))).rejects.toThrow("`flightlake repair`");
  await repaired(lake);
  expect(await tablesThroughLogs(lake)).toEqual(await tablesThroughLogs(base));
});

test("the months of a run that has lost every record are named, and its files outlast a vacuum", async () => {
  const lake = await copyOf(base);
  const files = [...(await dataKeys(lake, "flights", "2023-02")), ...(await dataKeys(lake, "flights", "2023-03"))];
  for (const key of [(await readEntry(lake.storage, 1)).stateKey, ...NEWEST_RECORDS]) harm(lake, key, HARMS.torn);
  const { lost } = await repaired(lake);
  expect(lost.join()).toMatch(/loaded into 2023-02.*loaded into 2023-03/);
  await vacuum(lake.storage, { retainMs: 0 });
  expect(await setAside(lake)).toEqual(expect.arrayContaining(files.map((key) => basename(key))));
});

test("another engine's file in a lost month is kept, though no log lists it, and loads", async () => {
  const lake = await copyOf(base);
  const [own] = await dataKeys(lake, "flights", "2023-03");
  cpSync(join(lake.path, own), join(lake.path, own, "../part-00000.parquet"));
  harm(lake, own);
  await repaired(lake);
  await vacuum(lake.storage, { retainMs: 0 });
  await lake.run((await keysOf(lake, "_flightlake/damaged/")).map((key) => join(lake.path, key)));
  expect(await tablesOf(lake)).toEqual(await tablesOf(base));
});

test("a migrated month that comes back from its download with more columns has lost nothing", async () => {
  const lake = await fixtureLake("lake-unfilled/lake");
  await restore(lake.storage, (await readEntry(lake.storage, 3)).runId);
  harm(lake, "flights/year=2023/month=2");
  expect((await repaired(lake)).lost).toEqual([]);
});

test("a month that comes back whole does not keep a summary of other rows", async () => {
  const { lake } = await fullLake();
  const { months } = (await openLake(lake.storage)).state;
  const summaryOf = async (month: string) =>
    join(
      lake.path,
      (await keysOf(lake, summaryFolder(months[month].revision))).find((key) => key.endsWith(".parquet")) as string,
    );
  const [january, february] = [await summaryOf("2023-01"), await summaryOf("2023-02")];
  const rows = () => lake.context.db.all(`FROM read_parquet('${february}') ORDER BY ALL`);
  const right = await rows();
  cpSync(january, february);
  harm(lake, "flights/year=2023/month=2");
  expect([(await repaired(lake)).lost, await rows()]).toEqual([[], right]);
});

test("a backup that has the states of later runs is sound as its journal has it", async () => {
  const [backup, lake] = [await copyOf(base), await copyOf(base)];
  for (const month of [4, 5]) await lake.load(monthCsv(month, 1));
  cpSync(join(lake.path, "_flightlake/states"), join(backup.path, "_flightlake/states"), { recursive: true });
  expect(await problemsOf(backup)).toEqual([]);
});

test("the Delta log declares the new columns again when the migration's entry and commit are lost", async () => {
  const lake = await formatOneLake();
  for (const month of [3, 4]) await lake.load(monthCsv(month, 1));
  for (const folder of ["_flightlake/journal", "flights/_delta_log"])
    harm(lake, `${folder}/${"2".padStart(20, "0")}.json`);
  await repaired(lake);
  const log = { storage: lake.storage, table: "flights" };
  const commits = await Promise.all((await listVersions(log)).map((version) => readCommit(log, version)));
  expect(commits.flat().findLast(({ metaData }) => metaData)?.metaData?.schemaString).toContain("div5_airport");
  expect((await tablesThroughLogs(lake)).flights).toHaveLength(5);
});

test("a lake of format 1 verifies without its summaries", async () => {
  const lake = await formatOneLake();
  harm(lake, "_flightlake/summaries");
  expect(await problemsOf(lake)).toEqual([]);
});
