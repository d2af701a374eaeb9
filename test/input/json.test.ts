import { dirname } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { objectSplitter } from "../../src/input/json/records.js";
import { csv, flight, flights } from "../support/flights.js";
import { statuses, tablesOf, testLake } from "../support/lake.js";

const ROWS = [flight(), flight({ OP_CARRIER_FL_NUM: 2, ORIGIN_CITY_NAME: 'Añasco, "PR" }', ARR_DELAY: null })];
const jsonLines = (rows: object[]) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");

test.each([
  ["an array", JSON.stringify(ROWS)],
  ["an indented array with a byte-order mark", `\ufeff${JSON.stringify(ROWS, null, 2)}`],
  ["JSON Lines in gzip, with Python's NaN", gzipSync(jsonLines(ROWS).replace("null", "NaN"))],
  ["pandas' dates in milliseconds", JSON.stringify(ROWS.map((row) => ({ ...row, FL_DATE: Date.UTC(2023, 0, 15) })))],
])("%s loads as the same rows in CSV do, though a key first appears late", async (_, json) => {
  const [lake, reference] = [await testLake(), await testLake()];
  expect((await lake.load(json)).rows).toMatchObject({ loaded: 2, rejected: 0 });
  await reference.load(csv(ROWS.toReversed()));
  expect(await tablesOf(lake)).toEqual(await tablesOf(reference));
});

test("a broken line of JSON Lines and a bad value are set aside under their own line numbers", async () => {
  const lake = await testLake();
  await lake.load(
    `${jsonLines(flights(2))}\n{"FL_DATE": \n${jsonLines(flights(1, { ARR_DELAY: 77 }, 3)).replace("77", "Infinity")}`,
  );
  expect(await lake.rejects()).toMatchObject([
    { line: 4, kind: "row" },
    { line: 5, value: "Infinity" },
  ]);
});

test("JSON that is cut short, or is no list of rows, is refused with its cause", async () => {
  const texts = [
    JSON.stringify(ROWS).slice(0, -1),
    jsonLines(ROWS).slice(0, -9),
    JSON.stringify({ data: ROWS }),
    JSON.stringify({ FL_DATE: ["2023-01-15"], ORIGIN: ["OKC"], DEST: ["DFW"] }),
    "[{},{}]",
  ];
  const { inputs } = await (await testLake()).load(...texts);
  expect(inputs).toMatchObject(
    [/cut short/, /cut short/, /one object for each row/, /one object for each row/, /is empty/].map((says) => ({
      status: "refused",
      reason: expect.stringMatching(says),
    })),
  );
});

test("a lookup may be JSON", async () => {
  const lake = await testLake();
  await lake.load(JSON.stringify([{ iata: "ZZA", airport: "Meadow, East", lat: 1.5, lon: 2 }]));
  expect(await lake.sql("SELECT name, latitude FROM airports")).toEqual([{ name: "Meadow, East", latitude: 1.5 }]);
});

test("an array splits into the objects that JSON.parse finds, wherever its chunks end", () => {
  const objects = fc.array(fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 2 })), { maxLength: 5 });
  fc.assert(
    fc.property(objects, fc.nat(2), fc.integer({ min: 1, max: 40 }), (rows, indent, step) => {
      const bytes = Buffer.from(JSON.stringify(rows, null, indent));
      const split = objectSplitter();
      const records = [];
      for (let at = 0; at < bytes.length; at += step) records.push(...split(bytes.subarray(at, at + step)));
      records.push(...split(undefined));
      expect(records.map((record) => JSON.parse(record.bytes.toString()))).toEqual(JSON.parse(bytes.toString()));
    }),
    { seed: 20_233, numRuns: 200 },
  );
});

test("in a folder, settings and logs are ignored even if broken, but not flights or a job's part", async () => {
  const lake = await testLake();
  const files = {
    "a.json": '{"threads": 1, // A remark\n "retries": 2}\n',
    "b.log": '{"level": "info"}\nTraceback\n{"level":',
    "c.json": '{"date": "2023-01-01", "year": 2023, "rows": 4}\n',
    "d.json": JSON.stringify(ROWS).slice(0, -1),
    "part-0.json": jsonLines([1, 2].map((day) => ({ ds: `2023-01-0${day}`, from: "OKC", to: "DFW" }))),
  };
  const [path] = Object.entries(files).map(([name, text]) => lake.file(text, `folder/${name}`));
  const summary = await lake.run([dirname(path)]);
  expect(statuses(summary)).toEqual(["ignored", "ignored", "ignored", "refused", "refused"]);
  expect(summary.inputs[4].reason).toContain("--map fl_date=ds");
});
