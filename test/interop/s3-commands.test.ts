import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { openStorage } from "../../src/storage/open.js";
import { cli, cliRows, finished, startCli } from "../support/cli.js";
import { tempFolder, writeInto } from "../support/files.js";
import { csv, flight } from "../support/flights.js";
import { serve } from "../support/http.js";
import { createBucket, startMiniStack } from "../support/ministack.js";
import { CARRIERS, monthCsv } from "../support/upkeep.js";

const LAKE = "s3://commands/my lake+é";
const at = ["--lake", LAKE];
let stop: () => Promise<void>;
let firstRun: string;

beforeAll(async () => {
  ({ stop } = await startMiniStack());
  await createBucket("commands");
  const inputs = await openStorage("s3://commands/in");
  await inputs.write("jan 100%+.csv", monthCsv(1, 3));
  await inputs.write("more/feb.csv", csv([flight({ FL_DATE: "2023-02-01" }), flight({ DEST: null })]));
  await inputs.write("README.md", "About these files");
  const { stdout } = await cli([
    "run",
    "s3://commands/in",
    writeInto(tempFolder(), "c.csv", CARRIERS),
    "--json",
    ...at,
  ]);
  firstRun = JSON.parse(stdout).runId;
});
afterAll(() => stop());

test("status, rejects, query and report read a lake on S3", async () => {
  expect((await cli(["status", ...at])).stdout).toContain("2023-01");
  expect(await cliRows(["rejects", ...at])).toMatchObject([{ input: "s3://commands/in/more/feb.csv", line: 3 }]);
  expect(await cliRows(["query", "top-airports", ...at])).toMatchObject([{ airport: "OKC" }]);
  const out = join(tempFolder(), "report.html");
  await cli(["report", "--out", out, ...at]);
  for (const page of [readFileSync(out), await (await openStorage(LAKE)).read("report.html")])
    expect(String(page)).toContain("American Airlines Inc.");
});

test("sql downloads the one file that it needs, and prints no notice of the SDK's", async () => {
  const env = { XDG_CACHE_HOME: tempFolder() };
  const sql = "SELECT count(*) FROM flights WHERE month = 1";
  expect(await cli(["sql", sql, "--no-header", ...at], { env })).toMatchObject({ stdout: "3\n", stderr: "" });
  expect(readdirSync(join(env.XDG_CACHE_HOME, "flightlake/objects"))).toHaveLength(1);
});

test("query and report say how a slow fetch is going, beside their output, and nothing once it is cached", async () => {
  const emulator = process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL;
  // Holds back January's flights until the command has spoken.
  let spoken: Promise<unknown> = Promise.resolve();
  const slow = await serve(async (asked, answer) => {
    if (/flights\/year.*2023\/month(=|%3D)0?1\//.test(asked.url ?? "")) await spoken;
    const { method, headers } = asked;
    asked.pipe(
      request(`${emulator}${asked.url}`, { method, headers }, (got) =>
        got.pipe(answer.writeHead(got.statusCode ?? 502, got.headers)),
      ),
    );
  });
  onTestFinished(slow.stop);
  for (const command of ["query punctuality --by flight", "report --origin OKC --out -"]) {
    const env = { XDG_CACHE_HOME: tempFolder(), AWS_ENDPOINT_URL: slow.url, AWS_ENDPOINT_URL_S3: slow.url };
    const args = [...command.split(" "), ...at];
    const child = startCli(args, { env });
    const ended = finished(child);
    spoken = once(child.stderr, "data");
    const { status, stdout, stderr } = await ended;
    expect([status, stderr]).toEqual([
      0,
      expect.stringMatching(/^(Fetching from S3: \d+ files? done, [1-9]\d* under way\n)+$/),
    ]);
    expect(await cli(args, { env })).toMatchObject({ stdout, stderr: "" });
  }
});

test("an S3 input that is not there is refused while the others go on", async () => {
  const inputs = ["s3://nowhere/a.csv", "s3://commands/in/jan", "s3://commands/in/jan 100%+.csv"];
  const { status, stdout } = await cli(["run", ...inputs, "--json", ...at]);
  expect([status, JSON.parse(stdout).inputs]).toMatchObject([
    1,
    [{ reason: expect.stringContaining("no such bucket") }, { status: "refused" }, { status: "unchanged" }],
  ]);
});

test("an upsert on S3 is undone by restore and cleared by vacuum, and verify sees past the cache", async () => {
  const count = (...options: string[]) => cliRows(["sql", "SELECT count(*) AS n FROM flights", ...options, ...at]);
  await cli(["run", "-", ...at], { stdin: monthCsv(1, 5, 9) });
  expect([await count(), await count("--as-of", firstRun)]).toEqual([[{ n: 6 }], [{ n: 4 }]]);
  await cli(["restore", firstRun, ...at]);
  expect((await cliRows(["vacuum", "--retain-days", "0", ...at])).length).toBeGreaterThan(2);
  const operations = (await cliRows(["history", ...at])).map(({ operation }) => operation);
  expect([operations, await count()]).toEqual([["vacuum", "restore", "run", "run"], [{ n: 4 }]]);
  expect(await cliRows(["verify", ...at])).toEqual([]);

  const lake = await openStorage(LAKE);
  const [{ key, size }] = await lake.list("flights/year=2023/");
  await lake.write(key, Buffer.alloc(size));
  expect(await cli(["verify", ...at])).toMatchObject({ status: 1, stdout: expect.stringContaining(key) });
});
