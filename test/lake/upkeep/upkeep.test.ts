import { existsSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { lakeAsOf, openLake } from "../../../src/lake/journal/open.js";
import { readHistory } from "../../../src/lake/upkeep/history.js";
import { restore } from "../../../src/lake/upkeep/restore.js";
import { vacuum } from "../../../src/lake/upkeep/vacuum.js";
import type { Storage } from "../../../src/storage/storage.js";
import { cli, cliRows } from "../../support/cli.js";
import { type Call, changesStorage, intercept, justBefore } from "../../support/faults.js";
import { tempFolder } from "../../support/files.js";
import { csv, flight } from "../../support/flights.js";
import { tablesOf, testLake } from "../../support/lake.js";
import { bytesOf, CARRIERS, copyOf, keysOf, monthCsv, problemsOf } from "../../support/upkeep.js";

const DAY = 24 * 3600 * 1000;
const WEEK = { retainMs: 7 * DAY };
const daysPass = (days: number) => vi.setSystemTime(Date.now() + days * DAY);
afterEach(() => vi.useRealTimers());

test("history, --as-of, restore, vacuum and verify work in a folder with an awkward name", async () => {
  const parent = tempFolder();
  const lake = await testLake(join(parent, `it's "a" [la]ke* {é}? year=1`));
  const at = ["--lake", lake.path];
  const { runId: first } = await lake.load(monthCsv(1, 2));
  const { runId: second } = await lake.load(monthCsv(1, 3, 9), monthCsv(2, 1));
  const count = (...options: string[]) => cliRows(["sql", "SELECT count(*) AS n FROM flights", ...options, ...at]);
  expect([await count(), await count("--as-of", first)]).toEqual([[{ n: 4 }], [{ n: 2 }]]);

  const restored = JSON.parse((await cli(["restore", first, "--json", ...at])).stdout);
  expect(restored).toMatchObject({ target: first, months: ["2023-01", "2023-02"] });
  expect(await cliRows(["vacuum", ...at])).toEqual([]);
  const before = bytesOf(lake.path);
  const doomed = await cliRows(["vacuum", "--retain-days", "0", "--dry-run", ...at]);
  expect(bytesOf(lake.path)).toEqual(before);
  expect(await cliRows(["vacuum", "--retain-days", "0", ...at])).toEqual(doomed);
  expect(doomed.filter(({ file }) => !file.includes(second) || existsSync(join(lake.path, file)))).toEqual([]);

  expect(await cliRows(["history", ...at])).toMatchObject([
    { operation: "vacuum", detail: `${doomed.length} files deleted` },
    { run_id: restored.runId, flights_version: 2, detail: `back to ${first}` },
    { run_id: second, months: "2023-01..2023-02", loaded: 4, replaced: 2, restorable: false },
    { run_id: first, restorable: true },
  ]);
  expect(await cli(["verify", ...at])).toMatchObject({ status: 0, stdout: expect.stringContaining("is sound") });
  const gone = await cli(["sql", "FROM flights", "--as-of", second, ...at]);
  expect(gone).toMatchObject({ status: 1, stderr: expect.stringContaining("has deleted files") });
});

test("a restore takes back lookups and rejects too, can be undone, and lets dropped bytes load again", async () => {
  const lake = await testLake();
  const snapshot = async () => [await tablesOf(lake), await lake.rejects(), await lake.sql("FROM carriers")];
  const later = [csv([flight({ FL_DATE: "2023-02-01" }), flight({ DEST: null })]), CARRIERS];
  const { runId: first } = await lake.load(monthCsv(1, 2));
  const early = await snapshot();
  const { runId: second } = await lake.load(...later);
  const late = await snapshot();
  for (const [target, expected] of [
    [first, early],
    [second, late],
    [first, early],
  ] as const) {
    await restore(lake.storage, target);
    expect([await snapshot(), await problemsOf(lake)]).toEqual([expected, []]);
  }
  expect((await lake.load(...later)).inputs.map(({ status }) => status)).toEqual(["loaded", "loaded"]);
});

test("restoring an unknown run, or one that has lost a file, changes nothing", async () => {
  const lake = await testLake();
  await expect(restore(lake.storage, "any")).rejects.toThrow("There is no lake");
  const { runId } = await lake.load(monthCsv(1, 2));
  const files = await keysOf(lake, "flights/year=2023/");
  await lake.load(monthCsv(1, 2, 9));
  await lake.storage.remove(files);
  const before = bytesOf(lake.path);
  await expect(restore(lake.storage, "nonsense")).rejects.toThrow('No run "nonsense"');
  await expect(restore(lake.storage, runId)).rejects.toThrow(`${files[0]} is missing`);
  expect(bytesOf(lake.path)).toEqual(before);
});

test("vacuum counts a version's week from when it was replaced, not from when it was written", async () => {
  const lake = await testLake();
  const { runId } = await lake.load(monthCsv(1, 2));
  daysPass(30);
  await lake.load(monthCsv(1, 2, 9));
  daysPass(6);
  expect(await vacuum(lake.storage, WEEK)).toEqual([]);
  await lakeAsOf(await openLake(lake.storage), runId);
  daysPass(2);
  expect((await vacuum(lake.storage, WEEK)).map(({ key }) => key)).toContainEqual(expect.stringMatching(/^flights/));
  expect((await readHistory(await openLake(lake.storage))).at(-1)?.restorable).toBe(false);
  expect([await vacuum(lake.storage, WEEK), await problemsOf(lake)]).toEqual([[], []]);
});

test("vacuum deletes strays and stale drafts, and leaves what is not the lake's", async () => {
  const lake = await testLake();
  await lake.load(monthCsv(1, 2));
  const strays = ["_flightlake/journal/.7.json.0123456789ab.tmp", "flights/year=2023/month=1/stray.parquet"];
  const others = ["notes.txt", "raw/bts/month.zip", "mine/year=2023/a.parquet", "flights/README.md"];
  for (const key of [...strays, ...others]) await lake.storage.write(key, "x");
  expect(await vacuum(lake.storage, WEEK)).toEqual([]);
  daysPass(8);
  expect((await vacuum(lake.storage, WEEK)).map(({ key }) => key)).toEqual(strays);
  expect(await keysOf(lake)).toEqual(expect.arrayContaining(others));
});

/** A storage that takes no write until a state has been deleted, if that `freesEnough`. */
function fullDisk(storage: Storage, freesEnough = true) {
  let hasRoom = false;
  return intercept(storage, (call, proceed) => {
    if (call.method === "remove") hasRoom ||= freesEnough && call.key.includes("/states/");
    else if (changesStorage(call) && !hasRoom) throw Object.assign(new Error("no space"), { code: "ENOSPC" });
    return proceed();
  });
}

test("vacuum frees a full disk, and a restore that starts meanwhile keeps its files", async () => {
  const base = await testLake();
  const { runId } = await base.load(monthCsv(1, 2));
  await base.load(monthCsv(1, 2, 9));
  const doomed = await vacuum(base.storage, { retainMs: 0, dryRun: true });
  const names = (files: { key: string }[]) => files.map(({ key }) => key);

  const alone = await copyOf(base);
  await expect(vacuum(fullDisk(alone.storage), WEEK)).rejects.toThrow("no space");
  expect(names(await vacuum(fullDisk(alone.storage), { retainMs: 0 }))).toEqual(names(doomed));
  expect([(await openLake(alone.storage)).state.expired, await problemsOf(alone)]).toEqual([[runId], []]);

  const tight = await copyOf(base);
  await expect(vacuum(fullDisk(tight.storage, false), { retainMs: 0 })).rejects.toThrow("still too full");
  await vacuum(tight.storage, { retainMs: 0 });
  expect(await problemsOf(tight)).toEqual([]);

  const raced = await copyOf(base);
  const isFirstDelete = ({ method, key }: Call) => method === "remove" && key.includes("/states/");
  const storage = justBefore(fullDisk(raced.storage), isFirstDelete, () => restore(raced.storage, runId));
  await vacuum(storage, { retainMs: 0 });
  expect([await raced.sql("SELECT DISTINCT arr_delay FROM flights"), await problemsOf(raced)]).toEqual([
    [{ arr_delay: 0 }],
    [],
  ]);
});

test("history knows of files that others have deleted, and vacuum keeps what may stand in for a lost one", async () => {
  const lake = await testLake();
  await lake.load(monthCsv(1, 2));
  const [first] = await keysOf(lake, "flights/year=2023/");
  await lake.load(monthCsv(1, 2, 9));
  const restorable = async () => (await readHistory(await openLake(lake.storage))).map((row) => row.restorable);
  const [second] = (await keysOf(lake, "flights/year=2023/")).filter((key) => key !== first);
  await lake.storage.remove([second]);
  expect(await restorable()).toEqual([false, true]);
  await expect(vacuum(lake.storage, { retainMs: 0 })).rejects.toThrow(`${second} is missing. \`flightlake repair\``);
  await lake.storage.remove([first]);
  expect(await restorable()).toEqual([false, false]);
});
