import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { openLake } from "../../../src/lake/journal/open.js";
import { zip } from "../../support/containers.js";
import { csv, flight, flights, without } from "../../support/flights.js";
import { delays, statuses, type TestLake, tablesOf, testLake } from "../../support/lake.js";

const stateOf = async (lake: TestLake) => (await openLake(lake.storage)).state;
const FEBRUARY = { FL_DATE: "2023-02-15" };

describe("upsert", () => {
  test("a month in parts adds up to the whole", async () => {
    const [whole, parts] = [await testLake(), await testLake()];
    const rows = flights(9).map((row, index) => ({ ...row, ARR_DELAY: index * 7 }));
    await whole.load(csv(rows));
    await parts.load(csv(rows.slice(0, 3)), csv(rows.slice(3, 5)));
    expect((await parts.load(csv(rows.slice(5)))).rows).toEqual({
      read: 4,
      loaded: 4,
      rejected: 0,
      superseded: 0,
      replaced: 0,
    });
    expect(await tablesOf(parts)).toEqual(await tablesOf(whole));
  });

  test("a corrected file corrects its flights and leaves the rest", async () => {
    const lake = await testLake();
    await lake.load(csv(flights(3)));
    expect((await lake.load(csv(flights(1, { ARR_DELAY: 30 }, 2)))).rows).toMatchObject({ loaded: 1, replaced: 1 });
    expect(await delays(lake)).toEqual([
      [1, 0],
      [2, 30],
      [3, 0],
    ]);
    expect(await lake.sql("SELECT flight_count, nr_late, avg_arr_delay FROM route_stats")).toEqual([
      { flight_count: 3, nr_late: 1, avg_arr_delay: 10 },
    ]);
  });

  test("the later argument wins, and the later name in a folder or an archive", async () => {
    const [a, b] = [csv(flights(2, { ARR_DELAY: 1 })), csv(flights(2, { ARR_DELAY: 2 }, 2))];
    const inputsOf = [
      (lake: TestLake) => [lake.file(a, "z.csv"), lake.file(b, "y.csv")],
      (lake: TestLake) => [lake.file(b, "b.csv"), lake.file(a, "a.csv")].slice(1).map(dirname),
      (lake: TestLake) => [lake.file(zip({ "../b.csv": b, "../a.csv": a }))],
    ];
    for (const inputs of inputsOf) {
      const lake = await testLake();
      expect((await lake.run(inputs(lake))).rows).toEqual({
        read: 4,
        loaded: 3,
        rejected: 0,
        superseded: 1,
        replaced: 0,
      });
      expect(await delays(lake)).toEqual([
        [1, 1],
        [2, 2],
        [3, 2],
      ]);
    }
  });

  test("a large file keeps its place beside a correction, and is dropped when all of it is replaced", async () => {
    const lake = await testLake();
    const large = (ARR_DELAY: number) => csv(flights(150_000, { ARR_DELAY }));
    await lake.load(large(1));
    const [held] = (await stateOf(lake)).months["2023-01"].flights;
    await lake.load(csv(flights(1, { DEST: "ATL" })));
    expect((await stateOf(lake)).months["2023-01"].flights).toContainEqual(held);
    expect((await lake.load(large(2), csv(flights(2, { ARR_DELAY: 3 })))).rows).toMatchObject({
      replaced: 150_000,
      superseded: 2,
    });
    expect(await lake.sql("SELECT count(*) AS n, sum(arr_delay) AS delay FROM flights")).toEqual([
      { n: 150_001, delay: 300_002 },
    ]);
  });

  test("rows of one input never replace each other", async () => {
    const lake = await testLake();
    await lake.load(csv([flight(), flight()]));
    expect(await delays(lake)).toHaveLength(2);
  });

  test("rows go to the month of their date, and other months are not rewritten", async () => {
    const lake = await testLake();
    expect((await lake.load(csv([flight(), flight(FEBRUARY), flight({ OP_CARRIER_FL_NUM: 2 })]))).months).toEqual([
      "2023-01",
      "2023-02",
    ]);
    const before = await stateOf(lake);
    await lake.load(csv(flights(1, FEBRUARY, 7)));
    expect((await stateOf(lake)).months["2023-01"]).toEqual(before.months["2023-01"]);
  });

  test("a month hidden in the middle of a file gets its own partition", async () => {
    const lake = await testLake();
    await lake.load(csv(flights(9000).with(5000, flight(FEBRUARY))));
    expect(await lake.sql("SELECT month, flight_count FROM route_stats ORDER BY 1")).toEqual([
      { month: 1, flight_count: 8999 },
      { month: 2, flight_count: 1 },
    ]);
  });

  test("means round halves away from zero, and the median is the lower middle", async () => {
    const lake = await testLake();
    await lake.load(
      csv(flights(200, { ARR_DELAY: 1, DEP_DELAY: 0 }).with(0, flight({ ARR_DELAY: 2, DEP_DELAY: 0 }))),
      csv([1, 9].map((ARR_DELAY) => flight({ ...FEBRUARY, ARR_DELAY }))),
    );
    expect(await lake.sql("FROM route_stats ORDER BY month")).toMatchObject([
      { avg_arr_delay: 1.01, avg_time_recovered: -1.01 },
      { med_arr_delay: 1, avg_time_recovered: null },
    ]);
  });
});

describe("bytes already loaded", () => {
  const [A, B] = [csv(flights(2)), csv(flights(2, {}, 3))];

  test("are unchanged under any name and commit nothing, unless forced", async () => {
    const lake = await testLake();
    expect(statuses(await lake.load(A, A))).toEqual(["loaded", "unchanged"]);
    const files = await lake.storage.list("");
    expect(await lake.load(A)).toMatchObject({
      committed: false,
      months: [],
      rows: { read: 0 },
      inputs: [{ status: "unchanged" }],
    });
    expect(await lake.storage.list("")).toEqual(files);
    expect((await lake.run([lake.file(A)], { force: true })).rows).toMatchObject({ loaded: 2, replaced: 2 });
  });

  test("--replace drops vanished flights, after which their file loads again", async () => {
    const lake = await testLake();
    await lake.load(A, B, csv([flight(FEBRUARY)]));
    expect((await lake.run([lake.file(A)], { replace: true })).rows).toMatchObject({ loaded: 2, replaced: 4 });
    expect(await lake.sql("SELECT month, flight_count FROM route_stats ORDER BY 1")).toEqual([
      { month: 1, flight_count: 2 },
      { month: 2, flight_count: 1 },
    ]);
    expect(statuses(await lake.run([lake.file(A)], { replace: true }))).toEqual(["unchanged"]);
    expect(statuses(await lake.load(B))).toEqual(["loaded"]);
  });

  test("--replace with a held file and a new one keeps both", async () => {
    const lake = await testLake();
    await lake.load(A);
    const replace = () => lake.run([lake.file(A), lake.file(B)], { replace: true });
    expect(statuses(await replace())).toEqual(["loaded", "loaded"]);
    expect(await delays(lake)).toHaveLength(4);
    expect(statuses(await replace())).toEqual(["unchanged", "unchanged"]);
  });

  test("--replace with a refused file leaves the month alone", async () => {
    const lake = await testLake();
    await lake.load(A);
    expect((await lake.run([lake.file(B.slice(0, -9))], { replace: true })).committed).toBe(false);
    expect(await delays(lake)).toHaveLength(2);
  });
});

describe("airports named in different ways", () => {
  const BOTH = flights(2, { ORIGIN_AIRPORT_ID: 13851, DEST_AIRPORT_ID: 11298 });
  const [IDS, CODES] = [csv(without(BOTH, "ORIGIN", "DEST")), csv(flights(2, {}, 2))];
  const TIES = "AIRPORT_ID,AIRPORT,DISPLAY_AIRPORT_NAME\n13851,OKC,Will Rogers\n11298,DFW,Dallas\n";
  const ROUTE = { origin: "OKC", origin_airport_id: 13851, dest: "DFW", dest_airport_id: 11298, flight_count: 3 };

  test("are tied by a file that has both", async () => {
    const lake = await testLake();
    await lake.load(CODES);
    await lake.load(csv(BOTH));
    expect(await lake.sql("FROM route_stats")).toMatchObject([ROUTE]);
  });

  test("get the later input refused, until a lookup ties them", async () => {
    const lake = await testLake();
    await lake.load(IDS);
    expect((await lake.load(CODES)).inputs).toMatchObject([
      { status: "refused", reason: expect.stringMatching(/L_AIRPORT_ID.*--replace/) },
    ]);
    expect((await lake.load(CODES, TIES)).rows).toMatchObject({ loaded: 2, replaced: 1 });
    expect(await lake.sql("FROM route_stats")).toMatchObject([{ ...ROUTE, origin_airport: "Will Rogers" }]);
  });

  test("take the later file's code when the code has changed", async () => {
    const lake = await testLake();
    await lake.load(csv(BOTH), csv(BOTH.map((row, index) => ({ ...row, OP_CARRIER_FL_NUM: index + 2, DEST: "NEW" }))));
    expect(await lake.sql("FROM route_stats")).toMatchObject([{ ...ROUTE, dest: "NEW" }]);
  });
});

describe("a folder", () => {
  test("is read without its documents, hidden files and the lake in it", async () => {
    const { file } = await testLake();
    const folder = dirname(file(csv(flights(1)), "a [1]*/part-00000"));
    for (const name of ["README.md", ".hidden.csv", "_SUCCESS", "notes.txt"]) file("Some words.", `a [1]*/${name}`);
    const lake = await testLake(join(folder, "lake"));
    expect(statuses(await lake.run([folder]))).toEqual(["ignored", "loaded"]);
    expect(readdirSync(folder)).toContain("lake");
    expect(statuses(await lake.run([folder]))).toEqual(["ignored", "unchanged"]);
  });

  test("or a pattern with nothing in it is refused", async () => {
    const lake = await testLake();
    const folder = dirname(lake.file("", "empty/.keep"));
    expect(statuses(await lake.run([folder, join(folder, "*.csv"), join(folder, "absent.csv")]))).toEqual(
      Array(3).fill("refused"),
    );
  });
});
