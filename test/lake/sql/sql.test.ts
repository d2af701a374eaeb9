import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { withWorkspace } from "../../../src/base/workspace.js";
import { openLake } from "../../../src/lake/journal/open.js";
import { prepareUserSql } from "../../../src/lake/sql/user-sql.js";
import { intercept } from "../../support/faults.js";
import { tempFolder } from "../../support/files.js";
import { csv, flight } from "../../support/flights.js";
import type { TestLake } from "../../support/lake.js";
import { testLake } from "../../support/lake.js";
import { bytesOf, CARRIERS, keysOf } from "../../support/upkeep.js";

const MONTHS = ["2022-12", "2023-01", "2023-02", "2024-02"];
let lake: TestLake;

beforeAll(async () => {
  lake = await testLake();
  const dates = [...MONTHS.flatMap((month) => [`${month}-01`, `${month}-28`]), "2023-01-31", "2024-02-29"];
  await lake.load(csv(dates.map((FL_DATE, index) => flight({ FL_DATE, ARR_DELAY: index * 5 }))), CARRIERS);
});

async function ask(sql: string) {
  const fetched: string[] = [];
  const storage = intercept(lake.storage, ({ method, key }, proceed) => {
    if (method === "localPath") fetched.push(key.replace(/^(\w+)\/year=(\d+)\/month=(\d+).*/, "$1 $2-$3"));
    return proceed();
  });
  const rows = await withWorkspace({ threads: 1 }, async ({ db }) => {
    await prepareUserSql(db, await openLake(storage), sql);
    return db.all(sql);
  });
  return { rows, fetched };
}

test.each([
  ["FROM flights WHERE year = 2023 AND month = 2 AND origin = 'OKC'", ["flights 2023-2"]],
  [
    "FROM FLIGHTS f WHERE F.Fl_Date BETWEEN '2023-01-31' AND DATE '2023-01-31' + INTERVAL 1 DAY",
    ["flights 2023-1", "flights 2023-2"],
  ],
  [
    "FROM route_stats WHERE (year = 2022 AND nr_late > 0) OR year IN (2024, 2025)",
    ["route_stats 2022-12", "route_stats 2024-2"],
  ],
  ["FROM flights LEFT JOIN range(2) ON true WHERE year(fl_date) < 2023", ["flights 2022-12"]],
  [
    "SELECT (SELECT count(*) FROM flights WHERE year = 2022) AS n FROM flights WHERE fl_date = '2024-02-29'",
    ["flights 2022-12", "flights 2024-2"],
  ],
  ["SELECT count(*) AS flights FROM route_stats WHERE year = 1999", []],
])("%s fetches only %j", async (sql, files) => {
  const { rows, fetched } = await ask(`${sql} ORDER BY ALL`);
  expect(fetched).toEqual(files);
  expect(rows).toEqual(await lake.sql(`${sql.replace("FLIGHTS", "flights")} ORDER BY ALL`));
});

test("DESCRIBE fetches nothing, and SUMMARIZE sees every row", async () => {
  const { rows, fetched } = await ask("DESCRIBE flights");
  expect([rows, fetched]).toEqual([await lake.sql("DESCRIBE flights"), []]);
  expect((await ask("SUMMARIZE flights")).rows[0]).toMatchObject({ count: 10 });
});

test.each([
  "FROM flights a, flights b WHERE a.year = 2022",
  "FROM flights a LEFT JOIN flights b ON b.fl_date > a.fl_date WHERE b.year IS NULL",
  "FROM flights a FULL JOIN (SELECT 2024 AS y) ON y = year WHERE year IS NULL",
  "FROM (SELECT DATE '2023-06-01' AS day) ASOF JOIN flights ON day >= fl_date WHERE year = 2022",
  "FROM (SELECT year + 1 AS year FROM flights) flights WHERE year = 2023",
  "FROM (SELECT year, row_number() OVER (ORDER BY fl_date) AS n FROM flights) WHERE year = 2023 AND n > 4",
  "FROM flights f(year, was_year) WHERE year = DATE '2023-01-01'",
  "FROM flights f WHERE EXISTS (FROM route_stats WHERE f.year = 2022 AND flight_count = 3)",
  "FROM flights f WHERE EXISTS (FROM route_stats WHERE fl_date = '2022-12-01' AND flight_count = 3)",
  "FROM flights WHERE year = (SELECT max(year) FROM route_stats)",
  "FROM flights WHERE year * 4503599627370497 = 9110782046170515431",
  "FROM flights WHERE year + 0.5 > 2.0231e3",
  "FROM flights PIVOT (count(*) FOR year IN (2022 AS year) GROUP BY origin) WHERE year = 2",
])("pruning does not change the count %s", async (from) => {
  const sql = `SELECT count(*) AS n ${from}`;
  expect((await ask(sql)).rows).toEqual(await lake.sql(sql));
});

test("pruned and unpruned results agree for random conditions", async () => {
  const operand = fc.oneof(
    fc.tuple(fc.constantFrom("year", "f.year", "year(fl_date)"), fc.integer({ min: 2022, max: 2024 })),
    fc.tuple(fc.constantFrom("month", "quarter", "arr_delay", "dep_delay", "month + arr_delay"), fc.nat(12)),
    fc.tuple(fc.constant("fl_date"), fc.constantFrom("'2023-01-31'", "'2023-02-01'", "DATE '2024-02-29'", "NULL")),
  );
  const comparison = fc
    .tuple(operand, fc.constantFrom("=", "<>", "<", ">=", "IS DISTINCT FROM"))
    .map(([[left, right], operator]) => `${left} ${operator} ${right}`);
  const combined = (parts: fc.Arbitrary<string>) =>
    fc
      .tuple(fc.constantFrom("", "", "NOT"), parts, fc.constantFrom("AND", "OR"), parts)
      .map(([not, left, joiner, right]) => `${not} ((${left}) ${joiner} (${right}))`);
  let pruned = 0;
  const agree = fc.asyncProperty(combined(fc.oneof(comparison, combined(comparison))), async (condition) => {
    const sql = `SELECT fl_date FROM flights f WHERE ${condition} ORDER BY 1`;
    const { rows, fetched } = await ask(sql);
    if (fetched.length < MONTHS.length) pruned++;
    expect(rows).toEqual(await lake.sql(sql));
  });
  await fc.assert(agree, { seed: 5, numRuns: 60 });
  expect(pruned).toBeGreaterThan(10);
});

test("sql writes nothing, loads nothing and reads nothing but the lake's tables", async () => {
  const outside = tempFolder();
  const [ownFile, otherFile] = [join(lake.path, (await keysOf(lake, "flights/year=2022/"))[0]), lake.file("a\n1\n")];
  const before = bytesOf(lake.path);
  for (const sql of [
    `COPY flights TO '${outside}/out.csv'`,
    `COPY (FROM flights) TO '${ownFile}' (USE_TMP_FILE false)`,
    `EXPLAIN ANALYZE COPY flights TO '${ownFile}'`,
    `FROM flights; COPY flights TO '${ownFile}'`,
    `ATTACH '${outside}/out.db'`,
    `EXPORT DATABASE '${outside}'`,
    `INSTALL '${outside}/extension'`,
    "LOAD httpfs",
    "SET enable_external_access = true",
    "DELETE FROM flights",
    `FROM flights, enable_profiling(save_location := '${outside}/profile.json')`,
    `FROM flights, enable_logging(storage := 'file', storage_path := '${outside}/log.csv')`,
    "FROM query('FROM flights')",
    `FROM read_text('${otherFile}')`,
    "FROM read_csv('http://127.0.0.1:1/a.csv')",
  ])
    await expect(ask(sql), sql).rejects.toThrow("read-only");
  for (const path of [otherFile, "http://127.0.0.1:1/a.csv"])
    await expect(ask(`FROM '${path}'`)).rejects.toThrow(/Permission|does not exist|requires the extension/);
  expect([bytesOf(lake.path), bytesOf(outside)]).toEqual([before, {}]);
});
