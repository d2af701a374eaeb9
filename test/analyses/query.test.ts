import { readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { ANALYSES } from "../../src/analyses/catalogue.js";
import { SHAPE } from "../../src/analyses/summary/shape.js";
import { UsageError } from "../../src/base/errors.js";
import { FOLDERS } from "../../src/lake/keys.js";
import { ask } from "../support/ask.js";
import { cli } from "../support/cli.js";
import { csv, flight, flights } from "../support/flights.js";
import { type TestLake, testLake } from "../support/lake.js";

async function lakeWith(...contents: string[]) {
  const lake = await testLake();
  await lake.load(...contents);
  return lake;
}

describe("questions", () => {
  let lake: TestLake;
  beforeAll(async () => {
    lake = await lakeWith(
      csv([
        ...flights(2, { ARR_DELAY: 20 }),
        ...flights(3, { OP_UNIQUE_CARRIER: "BB" }),
        flight({ OP_UNIQUE_CARRIER: "CC", ARR_DELAY: null }),
      ]),
    );
  });
  const carriers = async (options: object) =>
    (await ask(lake, "punctuality", { by: "carrier", ...options })).rows.map((row) => row.op_unique_carrier);

  test("--sort puts the greatest first and the unknown last, and --reverse the least first", async () => {
    expect(await carriers({ sort: "on_time_pct" })).toEqual(["BB", "AA", "CC"]);
    expect(await carriers({ sort: "on_time_pct", reverse: true })).toEqual(["AA", "BB", "CC"]);
    expect(await carriers({ sort: "nr_carriers", top: 2 })).toEqual(["AA", "BB"]);
    expect(await carriers({ minFlights: 3 })).toEqual(["BB"]);
  });

  test("route-trend gives the route's rows of route_stats", async () => {
    const { rows } = await ask(lake, "route-trend", { origin: "okc", dest: "DFW" });
    expect(rows).toHaveLength(3);
    expect(rows).toEqual(await lake.sql("FROM route_stats ORDER BY op_unique_carrier"));
  });

  test("profile describes each column, or counts one's values", async () => {
    expect((await ask(lake, "profile")).rows).toContainEqual({
      column: "arr_delay",
      type: "integer",
      null_pct: 16.67,
      distinct_count: 2,
      min: 0,
      max: 20,
    });
    expect((await ask(lake, "profile", { column: "ARR_DELAY" })).rows).toEqual([
      { value: 0, flight_count: 3 },
      { value: 20, flight_count: 2 },
    ]);
  });

  test.each([
    ["delays", {}, "Choose from route-trend, punctuality"],
    ["punctuality", {}, "needs --by: one of year, month"],
    ["punctuality", { by: "constructor" }, "--by takes one of year"],
    ["punctuality", { by: "year", sort: "1; DROP" }, "--sort takes one of year, flight_count"],
    ["top-airports", { by: "year" }, "no option --by. It takes --top, --year"],
    ["top-airports", { top: 0 }, "a whole number from 1"],
    ["top-airports", { from: "2023-13" }, "a month such as"],
    ["top-airports", { from: "2023-02", to: "2023-01" }, "is later than"],
    ["night-traffic", { months: "6-13" }, "such as 7, 6-9"],
    ["regression", { elasticNet: 2 }, "from 0 to 1"],
    ["regression", { regParam: "1e999" }, "a number from 0"],
  ])("%s with %j is wrong usage", async (name, options, message) => {
    const error = await ask(lake, name, options).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toContain(message);
  });

  test.each([
    ["punctuality", { by: "tail" }, "TAIL_NUM"],
    ["lateness-histogram", { by: "tail" }, "TAIL_NUM"],
    ["delay-causes", {}, "CARRIER_DELAY"],
    ["departure-delays", {}, "DEP_DELAY"],
    ["night-traffic", { months: 1 }, "DEP_TIME"],
    ["top-aircraft", {}, "aircraft lookup"],
    ["regression", {}, "AIR_TIME"],
    ["top-airports", { country: "Canada" }, "Load a carrier lookup"],
  ])("%s with %j says what to load", async (name, options, message) => {
    expect(await ask(lake, name, options)).toMatchObject({ rows: [], notes: [expect.stringContaining(message)] });
  });

  test.each([{ year: 1999 }, { carrier: "x' OR '1'='1" }])(
    "every analysis says that no flights match %j",
    async (filter) => {
      const required = {
        "route-trend": { origin: "OKC", dest: "DFW" },
        punctuality: { by: "year" },
        "lateness-histogram": { by: "route" },
      };
      for (const { name } of ANALYSES) {
        const answer = await ask(lake, name, { ...required[name], ...filter });
        expect(answer, name).toMatchObject({ rows: [], notes: [expect.stringContaining("No flights match")] });
        expect(answer.columns, name).not.toEqual([]);
      }
    },
  );

  test("the command prints plain rows, lists the analyses, and exits 2 naming the right options", async () => {
    const query = (...args: string[]) => cli(["query", ...args, "--lake", lake.path]);
    const [plain, listed, wrong] = await Promise.all([
      query("worst-carriers", "--top", "1", "--no-header", "--format", "tsv"),
      query("--format", "json"),
      query("top-airports", "--limit", "3"),
    ]);
    expect(plain).toMatchObject({ status: 0, stdout: "2023\t1\t1\tAA\tAA\t40\n", stderr: "" });
    expect(JSON.parse(listed.stdout)).toHaveLength(16);
    expect(wrong).toMatchObject({ status: 2, stdout: "", stderr: expect.stringMatching(/--limit.*It takes --top/) });
  });
});

test("a month loaded with airport ids alone gets codes and names from lookups loaded later", async () => {
  const lake = await lakeWith("FL_DATE,ORIGIN_AIRPORT_ID,DEST_AIRPORT_ID\n2023-01-15,13851,11298\n");
  expect(await ask(lake, "top-airports")).toMatchObject({
    rows: [],
    notes: expect.arrayContaining([expect.stringContaining("ties ids to codes")]),
  });
  await lake.load("AIRPORT_ID,AIRPORT,DISPLAY_AIRPORT_NAME\n13851,OKC,Will Rogers\n11298,DFW,Dallas\n");
  expect(await ask(lake, "top-airports")).toMatchObject({
    rows: [{ airport: "OKC", departures: 1, airport_name: "Will Rogers" }],
    notes: [],
  });
  expect((await ask(lake, "route-trend", { origin: "OKC", dest: 11298 })).rows).toMatchObject([{ dest: "DFW" }]);
});

describe("summaries", () => {
  let lake: TestLake;
  beforeAll(async () => {
    lake = await lakeWith(csv(flights(3)));
  });
  const summary = () => {
    const [revision] = readdirSync(join(lake.path, FOLDERS.summaries));
    return join(lake.path, FOLDERS.summaries, revision, `v${SHAPE}.parquet`);
  };
  const departures = async (storage = lake.storage) =>
    (await ask(lake, "top-airports", {}, storage)).rows[0].departures;
  const withoutFlights = () => ({
    ...lake.storage,
    localPath: (key: string) =>
      key.startsWith("flights/") ? Promise.reject(new Error("read flights")) : lake.storage.localPath(key),
  });

  test.each([
    ["missing", () => rmSync(summary())],
    ["damaged", () => writeFileSync(summary(), "PAR1 and no more")],
    ["of an older shape", () => renameSync(summary(), summary().replace(`v${SHAPE}.`, "v0."))],
  ])("one that is %s is rebuilt once, and a read-only lake answers meanwhile", async (_, spoil) => {
    expect(await departures(withoutFlights())).toBe(3);
    spoil();
    expect(await departures({ ...lake.storage, upload: () => Promise.reject(new Error("read-only")) })).toBe(3);
    await expect(departures(withoutFlights())).rejects.toThrow("read flights");
    expect(await departures()).toBe(3);
    expect(await departures(withoutFlights())).toBe(3);
  });
});

describe("the regression", () => {
  /** Arrival delay is exactly twice the departure delay plus 5, and the schedule is a multiple of the distance. */
  const line = [1, 2, 3, 4, 5, 6, 7, 8].map((day) =>
    flight({
      FL_DATE: `2023-01-0${day}`,
      DEP_DELAY: 10 * day,
      ARR_DELAY: 20 * day + 5,
      TAXI_OUT: 12,
      DISTANCE: 100 * (1 + (day % 3)),
      CRS_ELAPSED_TIME: 50 * (1 + (day % 3)),
    }),
  );
  async function fitted(lake: TestLake, options: object) {
    const { rows, notes } = await ask(lake, "regression", { features: "takeoff", ...options });
    return { notes, ...Object.fromEntries(rows.map(({ term, value }) => [term, value])) };
  }

  test("sets constant and collinear features to 0 with a note, and shrinks by the elastic net's formula", async () => {
    const lake = await lakeWith(csv(line));
    expect(await fitted(lake, { regParam: 0 })).toMatchObject({
      dep_delay: expect.closeTo(2, 9),
      taxi_out: 0,
      crs_elapsed_time: 0,
      intercept: expect.closeTo(5, 9),
      train_rows: 7,
      test_rows: 1,
      test_rmse: expect.closeTo(0, 6),
      test_r2: null,
      notes: [expect.stringMatching(/Constant.*taxi_out/), expect.stringMatching(/Collinear.*crs_elapsed_time/)],
    });
    const [{ spread }] = await lake.sql("SELECT stddev_pop(arr_delay) AS spread FROM flights WHERE day_of_month <> 7");
    const strength = 0.3 / Number(spread);
    expect(await fitted(lake, {})).toMatchObject({
      dep_delay: expect.closeTo((2 * (1 - 0.8 * strength)) / (1 + 0.2 * strength), 9),
      distance: 0,
    });
  });

  test("of one flight is its intercept", async () => {
    expect(await fitted(await lakeWith(csv(line.slice(0, 1))), {})).toMatchObject({
      dep_delay: 0,
      intercept: 25,
      train_rmse: 0,
      train_r2: null,
      test_rmse: null,
    });
  });
});
