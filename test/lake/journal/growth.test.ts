import { expect, test } from "vitest";
import { type Call, readsOfHeldData, recording } from "../../../bench/storage-calls.js";
import { type TestLake, testLake } from "../../support/lake.js";
import { keysOf, monthCsv } from "../../support/upkeep.js";

async function callsOf(lake: TestLake, month: number) {
  const [calls, held] = [[] as Call[], new Set(await keysOf(lake))];
  await lake.run([lake.file(monthCsv(month, 2))], { replace: true }, { lake: recording(lake.storage, calls) });
  return { kinds: calls.map(({ kind }) => kind).sort(), heldRead: readsOfHeldData(calls, held) };
}

test("a new month costs the same requests however many the lake holds, and reads none of them", async () => {
  const lake = await testLake();
  const runs = [];
  for (let month = 1; month <= 7; month++) runs.push(await callsOf(lake, month));
  expect(runs[6]).toEqual({ kinds: runs[2].kinds, heldRead: [] });
});

test("a correction reads its own month's flights only, and the report reads none", async () => {
  const lake = await testLake();
  await lake.load(monthCsv(1, 3), monthCsv(2, 3), monthCsv(3, 3));
  const [calls, held] = [[] as Call[], new Set(await keysOf(lake, "flights/"))];
  await lake.run([lake.file(monthCsv(2, 1, 9))], {}, { lake: recording(lake.storage, calls) });
  const folders = readsOfHeldData(calls, held).map(({ key }) => key.split("/")[2]);
  expect(new Set(folders)).toEqual(new Set(["month=2"]));
});
