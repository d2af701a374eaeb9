import { link, mkdir, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { groupBy, sum } from "../src/base/collections.js";
import { addMonths, type Month, monthRange } from "../src/base/months.js";
import { scratchPath, withWorkspace } from "../src/base/workspace.js";
import { LAKE_FORMAT } from "../src/lake/journal/format.js";
import { runLocally } from "../src/pipeline/local.js";
import { folderStorage } from "../src/storage/folder.js";
import { BENCH_FOLDER, copyTo, csvQuery, FLIGHTS_PER_MONTH, keptFile, monthQuery } from "./data.js";
import { benchArguments, machine, round } from "./measure.js";
import { type Call, readsOfHeldData, recording } from "./storage-calls.js";

/**
 * One new month on a young lake and on an old one, each built by one run a month. The times are of the steps in
 * one process, so no start-up hides a difference. Usage: npm run bench:growth -- [MONTHS] [ROUNDS]
 */

const { months: oldLakeMonths, rounds } = benchArguments({ months: 465, rounds: 9 });
const NEW_MONTH: Month = "2026-07";
const HELD_FLIGHTS_PER_MONTH = 1000;
const NEW_FLIGHTS = [FLIGHTS_PER_MONTH, 5000];

function lakeOf(months: number): Promise<string> {
  return keptFile(`lake-of-${months}-format-${LAKE_FORMAT}`, (_, draft) =>
    withWorkspace({}, async (workspace) => {
      const input = scratchPath(workspace, "csv");
      for (const month of monthRange(addMonths(NEW_MONTH, -months), addMonths(NEW_MONTH, -1))) {
        await copyTo(workspace.db, csvQuery(monthQuery(month, HELD_FLIGHTS_PER_MONTH)), input);
        await runLocally({ ...workspace, lake: folderStorage(draft), withoutReport: true }, { inputs: [input] });
      }
    }),
  );
}

async function monthlyRun(months: number, flights: number): Promise<{ seconds: number; calls: Call[]; reads: number }> {
  const input = await keptFile(`${NEW_MONTH}-${flights}.csv`, (db, path) =>
    copyTo(db, csvQuery(monthQuery(NEW_MONTH, flights)), path),
  );
  const lake = folderStorage(join(BENCH_FOLDER, `growth-${process.pid}`));
  const original = folderStorage(await lakeOf(months));
  const held = new Set((await original.list("")).map(({ key }) => key));
  // Links, since the run would wait for the disk to take real copies.
  for (const key of held) {
    await mkdir(dirname(join(lake.url, key)), { recursive: true });
    await link(join(original.url, key), join(lake.url, key));
  }
  const calls: Call[] = [];
  const seconds = await withWorkspace({}, async (workspace) => {
    const started = performance.now();
    const place = { ...workspace, lake: recording(lake, calls), withoutReport: true };
    const { loaded } = (await runLocally(place, { inputs: [input], replace: true })).rows;
    if (loaded !== flights) throw new Error(`Expected ${flights} flights, but the run loaded ${loaded}`);
    return (performance.now() - started) / 1000;
  }).finally(() => rm(lake.url, { recursive: true }));
  return { seconds, calls, reads: readsOfHeldData(calls, held).length };
}

async function compare(flights: number) {
  const lakes = [12, oldLakeMonths].map((months) => ({ months, runs: [] as Awaited<ReturnType<typeof monthlyRun>>[] }));
  // In turn, so that a slow spell of the machine falls on both alike.
  for (let turn = 0; turn < rounds; turn++)
    for (const { months, runs } of lakes) runs.push(await monthlyRun(months, flights));
  const results = lakes.map(({ months, runs }) => {
    const { seconds = Number.NaN, calls = [] } = runs.sort((a, b) => a.seconds - b.seconds)[rounds >> 1] ?? {};
    const byKind = [...groupBy(calls, ({ kind }) => kind)].sort();
    return {
      months,
      seconds,
      requests: Object.fromEntries(byKind.map(([kind, some]) => [kind, some.length])),
      bytes: Object.fromEntries(byKind.map(([kind, some]) => [kind, sum(some, ({ bytes }) => bytes)])),
      heldFilesRead: sum(runs, ({ reads }) => reads),
    };
  });
  const [young = 0, old = 0] = results.map(({ seconds }) => seconds);
  console.log(`\nA new month of ${flights} flights. Old lake / young lake: ${round(old / young)}`);
  console.table(
    results.map(({ months, seconds, requests, bytes, heldFilesRead }) => ({
      months,
      seconds: round(seconds),
      ...requests,
      "bytes got": bytes.get,
      "bytes put": bytes.put,
      "bytes listed": bytes.list,
      "held files read": heldFilesRead,
    })),
  );
  if (results.some(({ heldFilesRead }) => heldFilesRead > 0)) process.exitCode = 1;
  return { flights, ratio: old / young, lakes: results };
}

console.log(`Median of ${rounds} alternating rounds, report aside, ${machine()}`);
const cases = [];
for (const flights of NEW_FLIGHTS) cases.push(await compare(flights));
await writeFile(join(BENCH_FOLDER, "growth.json"), JSON.stringify({ machine: machine(), rounds, cases }, null, 2));
