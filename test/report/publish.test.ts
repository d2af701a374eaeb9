import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { REPORT_KEY } from "../../src/lake/keys.js";
import { addUp } from "../../src/report/content/tally.js";
import { refreshReport } from "../../src/report/report.js";
import { cli } from "../support/cli.js";
import { tempFolder } from "../support/files.js";
import { csv, flights } from "../support/flights.js";
import { reportingLake, type TestLake } from "../support/lake.js";
import { contentOf } from "./content.js";

const flightsShown = (lake: TestLake) =>
  addUp(contentOf(readFileSync(join(lake.path, REPORT_KEY), "utf8")).tallies.days, [])[0]?.flight_count;

/** The lake's storage, with something that happens before each write of the report. */
const beforeReport = ({ storage }: TestLake, happen: () => Promise<unknown>) => ({
  ...storage,
  async write(key: string, body: string | Buffer) {
    if (key === REPORT_KEY) await happen();
    return storage.write(key, body);
  },
});

test("a run refreshes the report without reading another month's flights", async () => {
  const lake = await reportingLake();
  await lake.load(csv(flights(2)));
  rmSync(join(lake.path, "flights/year=2023/month=1"), { recursive: true });
  const summary = await lake.load(csv(flights(3, { FL_DATE: "2023-02-01" })));
  expect(summary).toMatchObject({ report: join(lake.path, REPORT_KEY), warnings: [] });
  expect(flightsShown(lake)).toBe(5);
});

test("a failed report is a warning, the next run makes up for it, and a current one is left alone", async () => {
  const lake = await reportingLake();
  await lake.load(csv(flights(1)));
  const file = lake.file(csv(flights(2)));
  const failing = { lake: beforeReport(lake, () => Promise.reject(new Error("no room"))) };
  expect(await lake.run([file], {}, failing)).toMatchObject({
    committed: true,
    warnings: [expect.stringMatching(/report could not be refreshed \(no room\)/)],
  });
  expect(flightsShown(lake)).toBe(1);
  expect(await lake.run([file])).toMatchObject({ committed: false, warnings: [] });
  expect(flightsShown(lake)).toBe(2);
  expect((await lake.run([file], {}, failing)).warnings).toEqual([]);
});

test("a slow publisher does not leave its report over a later run's", async () => {
  const lake = await reportingLake();
  await lake.load(csv(flights(1)));
  await lake.storage.remove([REPORT_KEY]);
  let overtaken: Promise<unknown> | undefined;
  const overtake = () => {
    overtaken ??= lake.load(csv(flights(4)));
    return overtaken;
  };
  await refreshReport(beforeReport(lake, overtake), lake.context);
  expect(flightsShown(lake)).toBe(4);
});

test("`report --out` writes a page that carries the chart libraries' licences", async () => {
  const lake = await reportingLake();
  await lake.load(csv(flights(1)));
  const out = join(lake.context.scratch, "new folder", "flights.html");
  expect(await cli(["report", "--lake", lake.path, "--out", out])).toMatchObject({ status: 0, stdout: `${out}\n` });
  expect(readFileSync(out, "utf8")).toMatch(/@observablehq\/plot\s+Copyright[\s\S]*d3-scale[\s\S]*Mike Bostock/);
});

test("`report` says when its filters leave no flights, and takes no address for a file", async () => {
  const lake = await reportingLake();
  await lake.load(csv(flights(1)));
  const cwd = tempFolder();
  const report = (...args: string[]) => cli(["report", "--lake", lake.path, ...args], { cwd });
  expect(await report("--out", "s3://bucket/a.html")).toMatchObject({ status: 2, stdout: "" });
  expect(await report("--carrier", "ZZ")).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/^note: No flights match.*"ZZ"/),
  });
  expect(readdirSync(cwd)).toEqual(["flightlake-report.html"]);
});

test("`restore` takes the report back with the tables", async () => {
  const lake = await reportingLake();
  const { runId } = await lake.load(csv(flights(1)));
  await lake.load(csv(flights(1, { OP_UNIQUE_CARRIER: "LATER" })));
  const report = async () => String(await lake.storage.read(REPORT_KEY));
  expect(await report()).toContain('"LATER"');
  await cli(["restore", runId, "--lake", lake.path]);
  expect(await report()).not.toContain('"LATER"');
});
