import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { requestOf, runIdOf } from "../../functions/request.js";
import { callSteps } from "../../scripts/call-steps.js";
import { FUNCTIONS, STEPS } from "../../src/remote/names.js";
import { folderStorage } from "../../src/storage/folder.js";
import { monthsAgo, startBts } from "../support/bts.js";
import { ROOT, tempFolder, writeInto } from "../support/files.js";
import { sampleEvent, testFunctions } from "../support/functions.js";
import { serve } from "../support/http.js";

afterEach(() => vi.unstubAllEnvs());

async function btsWith(month: string) {
  const bts = await startBts();
  onTestFinished(bts.stop);
  vi.stubEnv("FLIGHTLAKE_BTS_URL", bts.url);
  bts.publish(month, 3);
  return bts;
}

test("the functions' sample events make one run, and each step can be repeated", async () => {
  await btsWith("2023-01");
  const { call, raw } = await testFunctions();
  const { runId } = sampleEvent("functions/commit");
  const results = {};
  for (const name of FUNCTIONS) {
    if (name === "map") for (const task of [0, 1, 2]) await call(name, { runId, task });
    await call(name, sampleEvent(`functions/${name}`));
    results[name] = await call(name, sampleEvent(`functions/${name}`));
  }
  expect(results).toMatchObject({
    plan: { runId, tasks: [0, 1, 2, 3], downloads: true },
    download: { left: 0 },
    gather: { runId, tasks: [], months: ["2023-01"] },
    commit: { runId, committed: true, rows: { loaded: 3 }, refused: 0 },
    check: { newest: "2023-01" },
  });
  expect(JSON.parse(readFileSync(join(raw, "runs", runId, "summary.json"), "utf8")).inputs).toHaveLength(4);
});

test("every sample input of the state machine is a request", async () => {
  const dropped = "s3://example-raw/incoming/january.csv";
  const samples = readdirSync(join(ROOT, "events")).flatMap((name) => /(.*)\.json$/.exec(name)?.[1] ?? []);
  const requests = await Promise.all(samples.map((name) => requestOf(folderStorage(tempFolder()), sampleEvent(name))));
  expect(Object.fromEntries(samples.map((name, index) => [name, requests[index]]))).toEqual({
    "bts-due": { bts: "due" },
    "bts-range": { bts: "2023-01..2023-03" },
    inputs: sampleEvent("inputs"),
    "object-created": { inputs: [{ location: dropped, name: dropped, mayBeDocument: false }] },
  });
});

test.each([
  [{}, 'must have "inputs" or "bts"'],
  [{ inputs: ["flights.csv"] }, "inputs.0: must start with s3://"],
  [{ inputs: "s3://bucket/a.csv" }, "inputs: Invalid type"],
  [{ bts: "2023", replce: true }, "replce: there is no such field"],
  [{ bts: "2023", force: "false" }, "force: Invalid type"],
  [{ requestKey: "runs/none/request.json" }, "There is no request"],
])("the input %j is a usage error, which is not retried", async (input, message) => {
  const { call } = await testFunctions();
  await expect(call("plan", { ...sampleEvent("functions/plan"), input })).rejects.toMatchObject({
    name: "UsageError",
    message: expect.stringContaining(message),
  });
});

test.each(STEPS)("%s refuses an event that is not its own", async (step) => {
  await expect((await testFunctions()).call(step, { runId: "../other" })).rejects.toThrow("The event is wrong");
});

test("a run's id has its execution's start, and differs between executions of the same second", () => {
  const [one, other] = ["nightly", "nightly 2"].map((name) => runIdOf({ name, startTime: "2023-04-03T09:17:00.123Z" }));
  expect(one).toMatch(/^20230403T091700Z-[0-9a-f]{8}$/);
  expect(other).not.toBe(one);
});

test("the data's age counts from the end of the newest month, and an empty lake is stale", async () => {
  await btsWith(monthsAgo(1));
  const { call } = await testFunctions();
  expect((await call("check", {})).ageDays).toBeGreaterThan(10_000);
  await callSteps(call, { bts: monthsAgo(1) });
  expect(await call("check", {})).toEqual({ newest: monthsAgo(1), ageDays: new Date().getUTCDate() - 1 });
});

test("the vacuum function passes over an empty lake, and keeps replaced files for as long as it is told", async () => {
  const bts = await btsWith("2023-01");
  const { call } = await testFunctions();
  expect(await call("vacuum", { retainDays: 0 })).toEqual({ files: 0, bytes: 0 });
  await callSteps(call, { bts: "2023-01" });
  bts.publish("2023-01", 4);
  await callSteps(call, { bts: "2023-01" });
  for (const event of [{}, sampleEvent("functions/vacuum")])
    expect(await call("vacuum", event)).toEqual({ files: 0, bytes: 0 });
  expect((await call("vacuum", { retainDays: 0 })).files).toBeGreaterThan(0);
});

test("a warm function's calls share their connections to S3", async () => {
  const sockets = new Set();
  const s3 = await serve((request, response) => {
    sockets.add(request.socket);
    response.end("<ListBucketResult></ListBucketResult>");
  });
  onTestFinished(s3.stop);
  vi.stubEnv("AWS_ENDPOINT_URL_S3", s3.url);
  const { call } = await testFunctions({ lake: "s3://lake", raw: "s3://raw" });
  for (let calls = 0; calls < 10; calls++) await call("check", {});
  expect(sockets.size).toBe(1);
});

test("a call clears its own temporary files and a killed function's, and no others", async () => {
  const { call } = await testFunctions();
  const temp = tempFolder();
  const dead = spawnSync(process.execPath, ["--version"]).pid;
  const kept = [`flightlake-function-${process.ppid}`, "other"];
  for (const name of [...kept, `flightlake-function-${dead}`]) writeInto(temp, `${name}/file`, "left");
  vi.stubEnv("TMPDIR", temp);
  await expect(call("gather", { runId: "never-planned" })).rejects.toThrow("plan.json is missing");
  expect(readdirSync(temp).sort()).toEqual(kept);
});
