import { join } from "node:path";
import { expect, test } from "vitest";
import { literal } from "../../../src/base/sql.js";
import { ROOT } from "../../support/files.js";
import { type TestLake, testLake } from "../../support/lake.js";

const datesOf = async (lake: TestLake) =>
  (await lake.sql("SELECT fl_date FROM flights ORDER BY ALL")).map(({ fl_date }) => fl_date);

/** Two flights whose dates are these instants, written by DuckDB, which keeps no zone. */
async function load(instants: string[], pandasZone?: string, name = "FL_DATE") {
  const lake = await testLake();
  const path = lake.file("");
  const pandas = JSON.stringify({ columns: [{ name, metadata: { timezone: pandasZone } }] });
  const rows = instants.map((instant) => `(TIMESTAMPTZ ${literal(instant)}, 'OKC', 'DFW')`);
  await lake.context.db.run(`COPY (FROM (VALUES ${rows}) AS t(${name}, ORIGIN, DEST)) TO ${literal(path)}
    (FORMAT parquet, KV_METADATA {pandas: ${literal(pandas)}})`);
  return { lake, ...(await lake.run([path], name === "FL_DATE" ? {} : { map: { fl_date: name } })) };
}

// Written by pyarrow with no pandas metadata: 1 March 2021 at 00:00, and 1 July at 23:30, in the zone of the name.
test.each(["tokyo", "los-angeles-int96"])("Arrow's zone keeps the dates of zoned-%s.parquet", async (name) => {
  const lake = await testLake();
  expect((await lake.run([join(ROOT, `test/fixtures/zoned-${name}.parquet`)])).warnings).toEqual([]);
  expect(await datesOf(lake)).toEqual(["2021-03-01", "2021-07-01"]);
});

test.each([
  ["Europe/Paris", "2021-03-01 00:00:00+01", "2021-07-01 23:30:00+02"],
  ["+05:30", "2021-03-01 00:00:00+05:30", "2021-07-01 23:30:00+05:30"],
  ["UTC-08:00", "2021-03-01 00:00:00-08", "2021-07-01 23:30:00-08"],
  ["UTC", "2021-03-01 23:00:00+00", "2021-07-01 23:00:00+00"],
  [undefined, "2021-03-01 00:00:00-05", "2021-07-01 00:00:00-04"],
  [undefined, "2021-03-01 14:05:00+00", "2021-07-01 23:30:00+00"],
])("with pandas's zone %s, %s and %s keep their dates", async (zone, ...instants) => {
  const { lake, warnings } = await load(instants, zone);
  expect([await datesOf(lake), warnings]).toEqual([["2021-03-01", "2021-07-01"], []]);
});

test.each([
  ["2021-03-01 00:00:00+01", "2021-07-01 00:00:00+02"],
  ["2021-03-01 00:00:00+00", "2021-07-01 00:00:00+01"],
  ["2021-03-01 00:00:00+05:30", "2021-07-01 00:00:00+05:30"],
])("with no zone, the midnights %s and %s keep their dates, with a warning", async (...instants) => {
  const { lake, warnings } = await load(instants);
  expect(await datesOf(lake)).toEqual(["2021-03-01", "2021-07-01"]);
  expect(warnings).toEqual([expect.stringContaining("names no time zone")]);
});

test.each([
  ["2021-03-01 00:00:00+01", "2021-03-01", "east of Greenwich"],
  ["2021-03-01 00:00:00+13", "2021-02-28", "New Zealand"],
])("with no zone, the single row %s is taken for %s, with a warning", async (instant, date, warning) => {
  const { lake, warnings } = await load([instant]);
  expect([await datesOf(lake), warnings]).toEqual([[date], [expect.stringContaining(warning)]]);
});

test("a zone that does not exist refuses the file", async () => {
  const { inputs } = await load(["2021-03-01 00:00:00+01"], "Mars/Olympus");
  expect(inputs).toMatchObject([{ status: "refused", reason: expect.stringContaining('time zone "Mars/Olympus"') }]);
});

test.each(["Europe/Berlin", undefined])("a date that --map names keeps its day too, with the zone %s", async (zone) => {
  const { lake } = await load(["2021-03-01 00:00:00+01"], zone, "ds");
  expect(await datesOf(lake)).toEqual(["2021-03-01"]);
});
