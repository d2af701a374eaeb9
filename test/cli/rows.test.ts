import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import fc from "fast-check";
import { afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { SHAPE } from "../../src/analyses/summary/shape.js";
import { literal } from "../../src/base/sql.js";
import { showingFetches } from "../../src/cli/fetching.js";
import { asTable } from "../../src/cli/rows/table.js";
import { openLake } from "../../src/lake/journal/open.js";
import { FOLDERS } from "../../src/lake/keys.js";
import { cli, finished, startCli } from "../support/cli.js";
import { tempFolder, writeInto } from "../support/files.js";
import { csv, flights } from "../support/flights.js";
import { type TestLake, testLake } from "../support/lake.js";

let lake: TestLake;
const flightlake = (args: string[], env = {}) => cli([...args, "--lake", lake.path], { env });

beforeAll(async () => {
  lake = await testLake();
  await lake.load(
    "carrier_code,name,country\nAA,American Airlines Inc.,United States\nDL,Delta Air Lines Inc.,United States\n",
    "iata,airport\nOKC,Will Rogers World\nDFW,Dallas Fort Worth International\n",
    csv(["AA", "DL", "UA"].flatMap((OP_UNIQUE_CARRIER) => flights(2, { OP_UNIQUE_CARRIER, ARR_DELAY: 20 }))),
  );
});

describe("rows stream", () => {
  test("a reader that stops early ends a query that has no end", async () => {
    const child = startCli(["sql", "FROM range(1000000000000000)", "--lake", lake.path]);
    const ended = finished(child);
    await once(child.stdout, "data");
    child.stdout.destroy();
    expect(await ended).toMatchObject({ status: 0, stderr: "", stdout: expect.stringMatching(/^range\n/) });
  });

  test("a query that fails partway exits 1 with its error, and leaves the earlier file as it was", async () => {
    const folder = tempFolder();
    const out = writeInto(folder, "rows.csv", "earlier");
    const failing = "SELECT if(range < 300000, range, error('too far')) FROM range(400000)";
    expect(await flightlake(["sql", failing, "--out", out])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("too far"),
    });
    expect(readdirSync(folder)).toEqual(["rows.csv"]);
    expect(readFileSync(out, "utf8")).toBe("earlier");
  });

  test("a damaged summary is rebuilt before anything is printed", async () => {
    const [revision] = readdirSync(join(lake.path, FOLDERS.summaries));
    writeFileSync(join(lake.path, FOLDERS.summaries, revision, `v${SHAPE}.parquet`), "PAR1 and no more");
    const { stdout } = await flightlake(["query", "worst-carriers", "--top", "1"]);
    expect(stdout.trimEnd().split("\n")).toEqual([expect.stringMatching(/^year,/), expect.stringMatching(/^2023,/)]);
  });
});

describe("--out", () => {
  test.each([
    ["csv", "origin,n\nOKC,6\n"],
    ["tsv", "origin\tn\nOKC\t6\n"],
    ["json", '[\n{"origin":"OKC","n":6}\n]\n'],
  ])("writes .%s", async (ending, text) => {
    const out = join(tempFolder(), "new", `rows.${ending}`);
    const done = await flightlake(["sql", "SELECT origin, count(*) AS n FROM flights GROUP BY 1", "--out", out]);
    expect(done).toMatchObject({ status: 0, stdout: "", stderr: expect.stringContaining("Wrote 1 row") });
    expect(readFileSync(out, "utf8")).toBe(text);
  });

  test.each([
    ["query punctuality --by date", "fl_date, flight_count", { fl_date: "2023-01-15", flight_count: 6 }, "DATE,BIGINT"],
    ["sql EXPLAIN\tFROM\tflights", "explain_key", { explain_key: "physical_plan" }, "VARCHAR"],
    ["status", "month, flights", { month: "2023-01", flights: 6 }, "VARCHAR,BIGINT"],
  ])("writes the rows of %s to Parquet, with their types", async (command, columns, row, types) => {
    const out = join(tempFolder(), "it's.parquet");
    expect(await flightlake([...command.split(" "), "--out", out])).toMatchObject({ status: 0 });
    const query = `SELECT ${columns} FROM read_parquet(${literal(out)})`;
    expect(await lake.context.db.all(query)).toEqual([row]);
    expect((await lake.context.db.all(`DESCRIBE ${query}`)).map((each) => each.column_type).join()).toBe(types);
  });

  test("refuses an ending that names no format", async () => {
    const out = join(tempFolder(), "rows.xlsx");
    const refused = await flightlake(["status", "--out", out]);
    expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining(".csv, .tsv, .json, .parquet") });
    expect(existsSync(out)).toBe(false);
  });
});

describe("a table", () => {
  const table = (query: string) => flightlake(["query", ...query.split(" "), "--format", "table"], { COLUMNS: "80" });

  test("of route-trend fits 80 characters, and names the columns left out", async () => {
    const { stdout, stderr } = await table("route-trend --origin OKC --dest DFW");
    expect(stdout.split("\n").filter((line) => line.length > 80)).toEqual([]);
    expect(stdout).toContain("Dallas Fort Worth International");
    expect(stderr).toMatch(/No room for .*avg_airtime/);
  });

  test("in a narrow window gives up names before figures, and the column it is sorted by last", async () => {
    const query = "query punctuality --by route,carrier,weekday --sort avg_minutes_late --format table --no-header";
    const { stdout, stderr } = await flightlake(query.split(" "), { COLUMNS: "30" });
    expect(stdout).toMatch(/^OKC +DFW +AA +Sun +2 .* 20\n/);
    expect(stderr).toMatch(/No room for origin_airport, dest_airport, airline,/);
  });

  test("shows names for codes and weekdays, and every carrier of a repeated flag", async () => {
    const { stdout } = await table("punctuality --by carrier,weekday --carrier AA --carrier Delta");
    expect(stdout).toMatch(/\nAA +American Airlines Inc\. +Sun +2 .*\nDL +Delta Air Lines Inc\. +Sun +2 .*\n$/);
  });

  test("fits any width from 40, and each value is shown or its column is named", async () => {
    const value = fc.oneof(fc.integer(), fc.stringMatching(/^[a-z]{1,15}$/), fc.constant("some words ".repeat(9)));
    const row = fc.dictionary(fc.stringMatching(/^[a-z]{1,8}(_[a-z]{1,8}){0,3}$/), value, { minKeys: 1, maxKeys: 12 });
    await fc.assert(
      fc.asyncProperty(row, fc.integer({ min: 40, max: 200 }), async (row, room) => {
        let [text, leftOut] = ["", []];
        const options = { header: true, room, hints: {}, onLeftOut: (columns: string[]) => (leftOut = columns) };
        for await (const part of asTable(Object.keys(row), [[row]], options)) text += part;
        expect(text.split("\n").filter((line) => line.length > room)).toEqual([]);
        for (const [column, each] of Object.entries(row)) {
          if (!leftOut.includes(column)) expect(text).toContain(String(each).split(" ")[0]);
        }
      }),
      { seed: 1 },
    );
  });
});

test("an analysis's help has its own options and an example, and no other's", async () => {
  const { status, stdout } = await flightlake(["query", "top-models", "--help"]);
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /--manufacturer.*default: CESSNA.*--origin.*--out.*Example:\n {2}flightlake query top-models/s,
  );
  expect(stdout).not.toMatch(/--by|--sort|--features/);
});

describe("progress", () => {
  afterEach(() => vi.useRealTimers());

  test("is shown while files are slow to come from S3, and stops with the last", async () => {
    const head = await openLake(lake.storage);
    vi.useFakeTimers();
    const localPath = (key: string) => new Promise<string>((done) => setTimeout(done, Number(key), key));
    const stream = new PassThrough({ encoding: "utf8" });
    const { storage } = showingFetches({ ...head, storage: { ...head.storage, url: "s3://lake", localPath } }, stream);
    const fetched = Promise.all([storage.localPath("10"), storage.localPath("3000")]);
    await vi.advanceTimersByTimeAsync(10_000);
    expect(await fetched).toEqual(["10", "3000"]);
    expect(stream.read()).toBe("Fetching from S3: 1 file done, 1 under way\n");
  });
});
