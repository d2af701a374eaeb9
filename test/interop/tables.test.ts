import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { literal } from "../../src/base/sql.js";
import { MONTHLY_TABLES } from "../../src/lake/schema/columns.js";
import { SMALL_SIZE, sampleMonthSql } from "../../src/sample/month.js";
import { cli, cliRows } from "../support/cli.js";
import { tempFolder } from "../support/files.js";
import { csv, flight } from "../support/flights.js";
import type { TestLake } from "../support/lake.js";
import { testLake } from "../support/lake.js";
import { CARRIERS, problemsOf } from "../support/upkeep.js";
import { deltaRs, inAnyOrder, type Request } from "./delta-rs.js";

const ARROW_TYPES: Record<string, string> = {
  DATE: "date32[day]",
  INTEGER: "int32",
  BIGINT: "int64",
  DOUBLE: "double",
  VARCHAR: "string",
  BOOLEAN: "bool",
};

let lake: TestLake;
/** The load, the upsert and the replace. */
const runs: string[] = [];
const uriOf = (table: string) => join(lake.path, table);
const ours = (sql: string, ...options: string[]) => cliRows(["sql", sql, "--lake", lake.path, ...options]);

async function sampleMonth(month: number, flightsPerMonth: number) {
  const path = join(tempFolder(), "month.csv");
  await lake.context.db.run(
    `COPY (${sampleMonthSql(2023, month, { ...SMALL_SIZE, flightsPerMonth })}) TO ${literal(path)}`,
  );
  return path;
}

beforeAll(async () => {
  lake = await testLake(join(tempFolder(), "a lake"));
  const odd = (ARR_DELAY: number) =>
    lake.file(
      csv([
        flight({ ARR_DELAY, ORIGIN_CITY_NAME: `Zürich, "ZH" ${"long ".repeat(20)}` }),
        flight({ FL_DATE: "1987-10-01", OP_UNIQUE_CARRIER: null, ARR_DELAY: null, ORIGIN_CITY_NAME: "Ålesund" }),
        flight({ FL_DATE: "2024-02-29", OP_UNIQUE_CARRIER: "NA", ARR_DELAY: -7, ORIGIN_CITY_NAME: null }),
      ]),
    );
  runs.push((await lake.run([await sampleMonth(1, 800), await sampleMonth(2, 800), odd(1)])).runId);
  runs.push((await lake.run([odd(2000), lake.file(CARRIERS)])).runId);
  runs.push((await lake.run([await sampleMonth(2, 150)], { replace: true })).runId);
});

test.each(MONTHLY_TABLES)(
  "delta-rs agrees on every row and type of %s after a load, an upsert and a replace",
  async (table) => {
    const types = (await ours(`DESCRIBE ${table}`)).map((row) => [row.column_name, ARROW_TYPES[row.column_type]]);
    const requests = runs.flatMap((_, version) =>
      [undefined, "SELECT * FROM t"].map((sql) => ({ uri: uriOf(table), version, sql })),
    );
    const answers = await deltaRs(requests);
    for (const [version, runId] of runs.entries()) {
      const expected = inAnyOrder(await ours(`FROM ${table}`, "--as-of", runId));
      const [pyarrow, dataFusion] = answers.slice(2 * version);
      expect(expected.length).toBeGreaterThan(20);
      expect(pyarrow.types).toEqual(types);
      expect(inAnyOrder(pyarrow.rows)).toEqual(expected);
      expect(inAnyOrder(dataFusion.rows)).toEqual(expected);
    }
  },
);

test("filters that skip files by their statistics lose no row", async () => {
  // The table, the condition, the most of the four months' files that may be opened, and the same for PyArrow.
  const cases: [string, string, number, Request["filters"]?][] = [
    ["flights", "arr_delay >= 2000", 1, [["arr_delay", ">=", 2000]]],
    ["flights", "arr_delay = -7", 3, [["arr_delay", "=", -7]]],
    ["flights", "arr_delay IS NULL", 3],
    ["flights", "fl_date = DATE '2024-02-29'", 1],
    ["flights", "fl_date < DATE '1987-10-02'", 1],
    [
      "flights",
      "year = 2023 AND month = 2",
      1,
      [
        ["year", "=", 2023],
        ["month", "=", 2],
      ],
    ],
    ["flights", "op_unique_carrier = 'NA'", 3, [["op_unique_carrier", "=", "NA"]]],
    ["flights", "origin_city_name > 'Zürich'", 3, [["origin_city_name", ">", "Zürich"]]],
    ["flights", "origin_city_name < 'Å'", 3, [["origin_city_name", "<", "Å"]]],
    ["flights", "NOT arr_del15", 4, [["arr_del15", "=", false]]],
    ["flights", "cancelled", 4, [["cancelled", "=", true]]],
    ["route_stats", "avg_arr_delay > 1999.5", 2, [["avg_arr_delay", ">", 1999.5]]],
    ["route_stats", "flight_count > 1", 2, [["flight_count", ">", 1]]],
    ["route_stats", "airline IS NOT NULL", 2],
    ["route_stats", "max_arr_delay IS NULL", 3],
  ];
  const answers = await deltaRs(
    cases.flatMap(([table, condition, , filters]) => {
      const viaSql = { uri: uriOf(table), sql: `SELECT * FROM t WHERE ${condition}` };
      return [viaSql, filters ? { uri: viaSql.uri, filters } : viaSql];
    }),
  );
  for (const [index, [table, condition, mostFiles]] of cases.entries()) {
    const expected = inAnyOrder(await lake.sql(`FROM ${table} WHERE ${condition}`));
    const [dataFusion, pyarrow] = answers.slice(2 * index);
    expect(expected.length, condition).toBeGreaterThan(0);
    expect([inAnyOrder(dataFusion.rows), inAnyOrder(pyarrow.rows)], condition).toEqual([expected, expected]);
    expect(dataFusion.files, condition).toBeLessThanOrEqual(mostFiles);
  }
});

test.each(MONTHLY_TABLES)("PyArrow finds the greatest value of each column of %s", async (table) => {
  const [greatest] = await lake.sql(`SELECT max(COLUMNS(c -> c NOT LIKE '%date')) FROM ${table}`);
  const values = Object.entries(greatest).filter(([, value]) => value !== null);
  const answers = await deltaRs(values.map(([name, value]) => ({ uri: uriOf(table), filters: [[name, "=", value]] })));
  const rows = await lake.sql(`FROM ${table}`);
  expect(values.length).toBeGreaterThan(15);
  expect(values.map(([name], index) => [name, answers[index].rows.length])).toEqual(
    values.map(([name, value]) => [name, rows.filter((row) => row[name] === value).length]),
  );
});

test("a delete by delta-rs is noticed, and delta-rs reads the table after a restore and a vacuum", async () => {
  const [uri, expected] = [uriOf("flights"), inAnyOrder(await ours("FROM flights"))];
  const [changed] = await deltaRs([{ uri, delete: "arr_delay > 0" }]);
  expect(changed.rows.length).toBeLessThan(expected.length);
  await expect(lake.load(csv([flight()]))).rejects.toThrow("Another engine changed");
  for (const command of [
    ["restore", runs[2]],
    ["vacuum", "--retain-days", "0"],
  ])
    expect(await cli([...command, "--lake", lake.path])).toMatchObject({ status: 0 });
  const [restored] = await deltaRs([{ uri }]);
  expect([inAnyOrder(restored.rows), await problemsOf(lake)]).toEqual([expected, []]);
});
