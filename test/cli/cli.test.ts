import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { progressDisplay } from "../../src/cli/progress.js";
import { SCHEMAS } from "../../src/lake/schema/columns.js";
import { cli, cliRows } from "../support/cli.js";
import { ROOT, tempFolder } from "../support/files.js";
import { csv, flight, flights } from "../support/flights.js";
import { testLake } from "../support/lake.js";

test("run prints one JSON object, names the refused file and line, and exits 1", async () => {
  const lake = await testLake();
  const cut = lake.file(csv(flights(2)).slice(0, -9), "cut\x1b[2J.csv");
  const { status, stdout, stderr } = await cli(["run", "-", cut, "--json", "--lake", lake.path], {
    stdin: csv(flights(3)),
  });
  expect(status).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({
    months: ["2023-01"],
    rows: { read: 3, loaded: 3 },
    inputs: [
      { input: "-", status: "loaded" },
      { input: cut, status: "refused" },
    ],
  });
  expect(stderr).toContain("cut\\u001b[2J.csv: line 3: the file is cut short");
  expect(stdout + stderr).not.toMatch(/\n\s+at /);
  expect(stdout + stderr).not.toContain("\x1b");
});

test("the lake is --lake, else FLIGHTLAKE_LAKE, else ./lake", async () => {
  const cwd = tempFolder();
  const { stdout } = await cli(["run", "-"], { cwd, stdin: csv(flights(1)), env: { FLIGHTLAKE_LAKE: "" } });
  expect(stdout).toMatch(/loaded 1 flight in 1 month/);
  expect(existsSync(join(cwd, "lake/flights/_delta_log"))).toBe(true);
  expect(await cliRows(["status"], { env: { FLIGHTLAKE_LAKE: join(cwd, "lake") } })).toHaveLength(1);
  expect(await cli(["sql", "FROM flights", "--lake", "other"], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("There is no lake"),
  });
});

test.each([[["run"]], [["run", "a.csv", "--nope"]], [["fly"]], [["sql"]], [["status", "--format", "xml"]]])(
  "%j is wrong usage",
  async (args) => {
    expect(await cli(args, { cwd: tempFolder() })).toMatchObject({ status: 2, stdout: "" });
  },
);

test("each format keeps numbers as numbers and users' text as text", async () => {
  const lake = await testLake();
  await lake.load(csv([flight({ ARR_DELAY: -5, ORIGIN_CITY_NAME: '=SUM(1,"a")', DEST_CITY_NAME: "a\tb\nc" })]));
  const query =
    "SELECT fl_date AS day, arr_delay AS late, count(*) OVER () * 1.5 AS n, tail_num AS tail, origin_city_name AS o, dest_city_name AS d FROM flights";
  const print = async (...options: string[]) => (await cli(["sql", query, "--lake", lake.path, ...options])).stdout;
  expect(JSON.parse(await print("--format", "json"))).toEqual([
    { day: "2023-01-15", late: -5, n: 1.5, tail: null, o: '=SUM(1,"a")', d: "a\tb\nc" },
  ]);
  expect(await print()).toBe('day,late,n,tail,o,d\n2023-01-15,-5,1.5,,"\'=SUM(1,""a"")","a\tb\nc"\n');
  expect(await print("--format", "tsv", "--no-header")).toBe('2023-01-15\t-5\t1.5\t\t\'=SUM(1,"a")\ta\\tb\\nc\n');
  expect((await print("--format", "table")).split("\n")[2]).toBe(
    '2023-01-15    -5  1.50        =SUM(1,"a")  a\\tb\\nc',
  );
});

test("status shows months held and missing, and rejects what was set aside", async () => {
  const lake = await testLake();
  await lake.load(csv([flight(), flight({ FL_DATE: "2023-03-01", ARR_DELAY: "late" })]));
  expect(await cliRows(["status", "--lake", lake.path])).toMatchObject([
    { month: "2023-01", status: "held", flights: 1 },
    { month: "2023-02", status: "missing" },
    { month: "2023-03", status: "held" },
  ]);
  expect(await cliRows(["rejects", "--lake", lake.path])).toMatchObject([
    { line: 3, column: "arr_delay", value: "late" },
  ]);
});

test("results do not depend on time zone or locale", async () => {
  const stdin = csv([
    flight({ FL_DATE: "1-Jan-23", ORIGIN: "ind" }),
    flight({ FL_DATE: "2023-01-31T23:59:00Z", ORIGIN: "ind" }),
  ]);
  for (const [TZ, LC_ALL] of [
    ["Pacific/Kiritimati", "tr_TR.UTF-8"],
    ["Pacific/Pago_Pago", "th_TH.UTF-8"],
  ]) {
    const env = { TZ, LC_ALL, FLIGHTLAKE_LAKE: tempFolder() };
    await cli(["run", "-"], { stdin, env });
    expect(
      await cliRows(["sql", "SELECT fl_date, origin, year(fl_date::TIMESTAMPTZ) AS year FROM flights ORDER BY 1"], {
        env,
      }),
    ).toEqual(["2023-01-01", "2023-01-31"].map((fl_date) => ({ fl_date, origin: "IND", year: 2023 })));
  }
});

test("the sample is a year of named flights that loads cleanly", async () => {
  const [folder, lake] = [tempFolder(), await testLake()];
  await cli(["sample", folder]);
  expect(await lake.run([folder])).toMatchObject({ warnings: [], rows: { loaded: 60_000 } });
  expect(
    await lake.sql(
      "SELECT count(DISTINCT month) AS months, bool_and(airline LIKE '%synthetic%' AND origin_airport IS NOT NULL) AS named FROM route_stats",
    ),
  ).toEqual([{ months: 12, named: true }]);
});

test.each([
  [true, /^\r.*█{12}░{12} 1\/2$/],
  [false, /^Reading inputs: 1 of 2\n$/],
])("progress is a bar on a terminal and plain lines elsewhere (terminal: %s)", (isTTY, shown) => {
  const written: string[] = [];
  progressDisplay({ isTTY, write: (text: string) => written.push(text) } as never).show({
    phase: "map",
    done: 1,
    total: 2,
  });
  expect(written.join("")).toMatch(shown);
});

test("docs/tables.md lists every column as the schema has it", () => {
  const page = readFileSync(join(ROOT, "docs/tables.md"), "utf8");
  for (const columns of Object.values(SCHEMAS)) {
    expect(page).toContain(
      columns.map(({ name, type, description }) => `| \`${name}\` | ${type} | ${description} |`).join("\n"),
    );
  }
});
