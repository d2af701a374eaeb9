import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { literal } from "../../../src/base/sql.js";
import { FLIGHT_COLUMNS, isDetail } from "../../../src/lake/schema/columns.js";
import { hasShared, SHARED } from "../../support/files.js";
import { csv, flight } from "../../support/flights.js";
import { testLake } from "../../support/lake.js";
import { monthCsv } from "../../support/upkeep.js";

const DETAILS = FLIGHT_COLUMNS.filter(isDetail);

test("a file holds no column that its inputs lack, as loaded and as merged, and its statistics call them null", async () => {
  const lake = await testLake();
  await lake.load(monthCsv(1, 2), monthCsv(2, 2));
  await lake.load(csv([flight({ DIV1_AIRPORT: "TUL", DIV2_AIRPORT: null })]));
  const stored = await lake.context.db.all<{ name: string }>(
    `SELECT name FROM parquet_schema(${literal(join(lake.path, "flights/*/*/*.parquet"))})`,
  );
  expect(stored.map(({ name }) => name).filter(isDetail)).toEqual(["div1_airport"]);
  const commit = readFileSync(join(lake.path, "flights/_delta_log/00000000000000000001.json"), "utf8");
  const { stats } = JSON.parse(commit.trim().split("\n").at(-1) ?? "").add;
  expect(JSON.parse(stats).nullCount).toMatchObject({ div1_airport: 1, div2_airport: 2, div5_tail_num: 2 });
});

if (!hasShared) console.warn("Skipping the tests of BTS's other columns on real files: there is no ../shared folder.");

/** Where the archive's name is not the form's, apart from case and underscores. */
const ARCHIVE_NAMES: Record<string, string> = {
  op_carrier: "IATA_CODE_Reporting_Airline",
  op_carrier_fl_num: "Flight_Number_Reporting_Airline",
  dep_delay_group: "DepartureDelayGroups",
  arr_delay_group: "ArrivalDelayGroups",
};

const plain = (name: string) => name.replaceAll("_", "").toLowerCase();

function expectedValue(column: string, text = "") {
  if (text === "") return null;
  if (column === "div_reached_dest") return Number(text) === 1;
  if (column.endsWith("_fips")) return text.padStart(2, "0");
  return /(carrier|airport|tail_num|blk)$/.test(column) ? text : Number(text);
}

describe.skipIf(!hasShared)("real files from ../shared", () => {
  test.each([
    ["transtats-2023-01-oklahoma.csv", 6068],
    ["prezip-2020-12-head.csv", 199],
  ])("%s leaves no column unused but FLIGHTS, and its details are the file's", async (name, count) => {
    const [lake, path] = [await testLake(), join(SHARED, "data/flights", name)];
    const records: Record<string, string>[] = parse(readFileSync(path), { columns: (names) => names.map(plain) });
    const { inputs } = await lake.run([path]);
    expect(inputs[0].ignoredColumns?.map(plain)).toEqual("flights" in records[0] ? ["flights"] : []);
    const columns = ["origin", "dest", "op_carrier_fl_num", "crs_dep_time", ...DETAILS];
    const expected = records.map((record) =>
      columns.map((column, index) => {
        const text = record[plain(column)] ?? record[plain(ARCHIVE_NAMES[column] ?? column)];
        return index < 2 ? text : expectedValue(column, text);
      }),
    );
    const loaded = (await lake.sql(`SELECT ${columns} FROM flights`)).map(Object.values);
    const inOrder = (rows: unknown[][]) => rows.map((row) => JSON.stringify(row)).sort();
    expect(loaded).toHaveLength(count);
    expect(inOrder(loaded)).toEqual(inOrder(expected));
  });
});
