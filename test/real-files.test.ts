import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { hasShared, SHARED } from "./support/files.js";
import { testLake } from "./support/lake.js";

const data = (...names: string[]) => join(SHARED, "data", ...names);

function expectedRoutes(file: string) {
  const name = file.includes("oklahoma") ? "transtats-2023-01-oklahoma" : file.split(".")[0];
  const [columns, ...rows] = readFileSync(join(SHARED, "expected/route_stats", `${name}.csv`), "utf8")
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  const value = (text: string) => (text === "" ? null : /^-?[\d.]+$/.test(text) ? Number(text) : text);
  return { columns, rows: rows.map((row) => row.map(value)) };
}

if (!hasShared) console.warn("Skipping the tests on real files: there is no ../shared folder.");

describe.skipIf(!hasShared)("real files from ../shared", () => {
  test.each(hasShared ? readdirSync(data("flights")) : ["none"])("%s gives its expected route_stats", async (file) => {
    const lake = await testLake();
    const summary = await lake.run([data("flights", file)]);
    expect(summary).toMatchObject({ inputs: [{ status: "loaded" }], rows: { rejected: 0 }, warnings: [] });
    const { columns, rows } = expectedRoutes(file);
    const actual = await lake.sql(`SELECT ${columns} FROM route_stats ORDER BY ALL`);
    expect(actual.map(Object.values)).toEqual(rows);
  });

  test("the three Oklahoma files together count once", async () => {
    const lake = await testLake();
    const { rows } = await lake.run([data("flights", "*oklahoma*")]);
    expect(rows).toEqual({ read: 3 * 6068, loaded: 6068, rejected: 0, superseded: 2 * 6068, replaced: 0 });
  });

  test("all the lookups load, with one row a key, and name the routes", async () => {
    const lake = await testLake();
    const { inputs, warnings } = await lake.run([data("flights", "transtats-2015-01-ids-only.csv"), data("lookups")]);
    expect(inputs.filter(({ status }) => status !== "loaded")).toMatchObject([
      { input: data("lookups", "L_CANCELLATION.csv"), status: "ignored" },
    ]);
    expect(warnings).toEqual([]);
    expect(await lake.sql("SELECT count(*) AS aircraft FROM aircraft")).toEqual([{ aircraft: 5029 }]);
    expect(
      await lake.sql(
        "SELECT count(code) - count(DISTINCT code) AS codes, count(id) - count(DISTINCT id) AS ids FROM airports",
      ),
    ).toEqual([{ codes: 0, ids: 0 }]);
    expect(
      await lake.sql("SELECT origin, airline, origin_airport FROM route_stats WHERE origin_airport_id = 10140"),
    ).toEqual([
      {
        origin: "ABQ",
        airline: "American Airlines Inc.",
        origin_airport: "Albuquerque, NM: Albuquerque International Sunport",
      },
    ]);
  });

  test("a download without dates or airports is refused while the run's other input loads", async () => {
    const lake = await testLake();
    const { inputs, rows } = await lake.run([data("refused"), data("flights", "prezip-2020-12-head.csv.gz")]);
    expect(inputs).toMatchObject([
      { status: "refused", reason: expect.stringMatching(/FL_DATE.*ORIGIN.*DEST/) },
      { status: "loaded" },
    ]);
    expect(rows.loaded).toBe(199);
  });
});
