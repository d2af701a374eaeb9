import { expect, test, vi } from "vitest";
import { monthRange } from "../../src/base/months.js";
import { parseBtsSpec } from "../../src/bts/months.js";
import { openLake } from "../../src/lake/journal/open.js";
import { readHistory } from "../../src/lake/upkeep/history.js";
import { map } from "../../src/pipeline/steps/map.js";
import { plan } from "../../src/pipeline/steps/plan.js";
import { folderStorage } from "../../src/storage/folder.js";
import { monthsAgo, monthZip, useBts } from "../support/bts.js";
import { tempFolder } from "../support/files.js";
import { csv, flight, flights } from "../support/flights.js";

import { testLake } from "../support/lake.js";

async function setUp(...published: string[]) {
  const [bts, lake] = [await useBts(), await testLake()];
  for (const month of published) bts.publish(month);
  async function run(spec: string, place = {}) {
    const summary = await lake.run([], { bts: spec }, { patience: { idleMs: 5000, backoffMs: 2 }, ...place });
    const of = (name: string) => summary.inputs.find(({ input }) => input.startsWith(`BTS ${name}`));
    return { ...summary, of };
  }
  return { bts, lake, run };
}

test("a range from 1989 into the 1990s loads with names, and goes on past an unpublished month", async () => {
  const { bts, lake, run } = await setUp("1989-12");
  bts.publishInForm("1990-02");
  const summary = await run("1989-12..1990-02");
  expect(summary).toMatchObject({ months: ["1989-12", "1990-02"], warnings: [] });
  expect(summary.of("1990-01")).toMatchObject({ status: "unpublished", reason: expect.stringContaining("form") });
  expect(await lake.sql("SELECT DISTINCT airline, origin_airport_id, flight_count FROM route_stats")).toEqual([
    { airline: "American Airlines Inc.", origin_airport_id: 13851, flight_count: 3 },
  ]);
  expect((await run("1989-12..1990-02")).committed).toBe(false);
});

test("a repeat commits nothing, and a revision replaces the month and is archived beside the original", async () => {
  const { bts, lake, run } = await setUp("2023-01");
  await lake.load(csv([flight({ OP_CARRIER_FL_NUM: 99 })]));
  expect((await run("2023-01")).rows).toMatchObject({ loaded: 3, replaced: 1 });
  const repeat = await run("2023-01");
  expect(repeat.inputs.map(({ status }) => status)).toEqual(Array(4).fill("unchanged"));
  expect(await readHistory(await openLake(lake.storage))).toHaveLength(2);
  bts.publish("2023-01", 2);
  await run("2023-01");
  expect(await lake.sql("SELECT count(*) AS n FROM flights")).toEqual([{ n: 2 }]);
  const zips = (await lake.storage.list("raw/bts/")).filter(({ key }) => key.endsWith(".zip"));
  const kept = await Promise.all(zips.map(({ key }) => lake.storage.read(key)));
  expect(new Set(kept)).toEqual(new Set([2, 3].map((count) => Buffer.from(monthZip(flights(count))))));
});

test("without the download step, a task that runs twice downloads once, into the archive it was given", async () => {
  const { bts, lake } = await setUp("2023-01");
  const context = { ...lake.context, archive: folderStorage(tempFolder()) };
  const { runId, downloads } = await plan(context, { bts: "2023-01" });
  for (const task of [3, 3]) await map(context, { runId, task });
  expect([downloads, bts.requests]).toEqual([true, ["2023-01"]]);
  expect(await context.archive.list("bts/")).toHaveLength(1);
  expect((await plan(context, { inputs: [lake.file("x")] })).downloads).toBe(false);
});

test("a month that cannot be downloaded is refused, and the others load", async () => {
  const { bts, run } = await setUp("2023-01", "2023-02");
  bts.fail("2023-01", "outage");
  const summary = await run("2023-01..2023-02");
  expect(summary.of("2023-01")).toMatchObject({ status: "refused", reason: expect.stringContaining("status 503") });
  expect(summary.months).toEqual(["2023-02"]);
});

test.each(["page", "not found"] as const)("a lookup that is a %s is only a warning", async (fault) => {
  const { bts, run } = await setUp("2023-01");
  bts.fail("L_UNIQUE_CARRIERS", fault);
  const summary = await run("2023-01");
  expect(summary.inputs.map(({ status }) => status)).toEqual(["ignored", "loaded", "loaded", "loaded"]);
  expect(summary.warnings).toEqual([expect.stringContaining("L_UNIQUE_CARRIERS.csv was not loaded")]);
});

test("a stray row in one month's archive does not replace another month", async () => {
  const { bts, lake, run } = await setUp("2023-02");
  await run("2023-02");
  bts.publish("2023-01", [flight(), flight({ FL_DATE: "2023-02-01" })]);
  expect((await run("2023-01")).warnings).toEqual([expect.stringContaining("also has flights of 2023-02")]);
  expect(await lake.sql("SELECT count(*) AS n FROM flights WHERE month = 2")).toEqual([{ n: 4 }]);
  expect((await run("2023-01")).committed).toBe(false);
});

test("the future is not asked for", async () => {
  const { bts, run } = await setUp();
  expect((await run("2099")).inputs.filter(({ status }) => status === "unpublished")).toHaveLength(12);
  expect(bts.requests.filter((name) => name.startsWith("2099"))).toEqual([]);
});

test("latest is the newest published month, and fails when BTS is down", async () => {
  const { bts, run } = await setUp(monthsAgo(4), monthsAgo(3));
  expect((await run("latest")).months).toEqual([monthsAgo(3)]);
  bts.fail(monthsAgo(3), "outage");
  await expect(run("latest")).rejects.toThrow("could not be downloaded in 4 attempts: status 503");
});

test("due starts at the latest month, catches up, heals a failed month and re-checks three without fetching them", async () => {
  const { bts, run } = await setUp(monthsAgo(10), monthsAgo(9));
  expect((await run("due")).months).toEqual([monthsAgo(9)]);
  expect((await run("due")).committed).toBe(false);
  for (const month of monthRange(monthsAgo(8), monthsAgo(2))) bts.publish(month);
  bts.fail(monthsAgo(8), "page", 4);
  expect((await run("due")).months).toEqual(monthRange(monthsAgo(7), monthsAgo(2)));
  for (const ago of [5, 4]) bts.publish(monthsAgo(ago), 5);
  expect((await run("due")).months).toEqual([monthsAgo(8), monthsAgo(4)]);
  const sent = bts.sent.bytes;
  const last = await run("due");
  expect([last.committed, last.inputs.length, bts.sent.bytes - sent]).toEqual([false, 6, 0]);
});

test.each([false, true])(
  "due leaves a user's correction (replace: %s) until BTS revises the month, and then names it",
  async (replace) => {
    const month = monthsAgo(2);
    const { bts, lake, run } = await setUp(month);
    await run("due");
    await lake.run([lake.file(csv([flight({ FL_DATE: `${month}-15`, ARR_DELAY: 77 })]), "fix.csv")], { replace });
    expect(await run("due")).toMatchObject({ committed: false, warnings: [] });
    expect(await lake.sql("SELECT max(arr_delay) AS delay FROM flights")).toEqual([{ delay: 77 }]);
    bts.publish(month, 4);
    expect((await run("due")).warnings).toEqual([expect.stringMatching(/dropped the rows of \S+fix\.csv\. /)]);
    bts.publish(month, 5);
    expect(await run("due")).toMatchObject({ rows: { loaded: 5, replaced: 4 }, warnings: [] });
  },
);

test("a month asked for by name is replaced although BTS's bytes are the same", async () => {
  const { lake, run } = await setUp("2023-01");
  await run("2023-01");
  await lake.load(csv([flight({ ARR_DELAY: 77 })]));
  expect((await run("2023-01")).warnings).toEqual([expect.stringContaining("dropped the rows of")]);
  expect(await lake.sql("SELECT max(arr_delay) AS delay FROM flights")).toEqual([{ delay: 0 }]);
});

test("Ctrl-C ends a download that has stalled", async () => {
  const { bts, lake, run } = await setUp("2023-01");
  bts.fail("2023-01", "silence", 1);
  const controller = new AbortController();
  const running = run("2023-01", { signal: controller.signal, patience: undefined });
  await vi.waitUntil(() => bts.requests.includes("2023-01"), { timeout: 30_000 });
  controller.abort(new Error("Stopped"));
  await expect(running).rejects.toThrow("Stopped");
  expect(await lake.storage.list("_flightlake/")).toEqual([]);
});

test.each([
  ["2023", "2023-01", "2023-12"],
  ["1987", "1987-10", "1987-12"],
  ["2020..2021-03", "2020-01", "2021-03"],
  ["2020-05..latest", "2020-05", "latest"],
])("%s runs from %s to %s", (spec, first, last) => {
  expect(parseBtsSpec(spec)).toEqual({ first, last });
});

test.each(["", "2023-13", "2023-1", "23", "2023..", "2024..2023", "1986", "9999", "latest..2023", "2021..2022..2023"])(
  "%j is wrong usage, and nothing is asked or written",
  async (spec) => {
    const { bts, lake, run } = await setUp();
    await expect(run(spec)).rejects.toMatchObject({ name: "UsageError" });
    expect([bts.requests, await lake.storage.list("")]).toEqual([[], []]);
  },
);
