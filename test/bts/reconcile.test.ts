import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { reconcile } from "../../src/analyses/reconcile/reconcile.js";
import { readReconciliations } from "../../src/analyses/reconcile/stored.js";
import { downloadTotals } from "../../src/bts/totals.js";
import { openLake } from "../../src/lake/journal/open.js";
import { totalsRow, useBts } from "../support/bts.js";
import { cli } from "../support/cli.js";
import { zip } from "../support/containers.js";
import { SHARED } from "../support/files.js";
import { csv, flight, flights, without } from "../support/flights.js";
import { type TestLake, testLake } from "../support/lake.js";

const MONTH = "2023-01";
const patience = { idleMs: 5000, backoffMs: 2 };

const answerOf = async (lake: TestLake, totals, options = {}) =>
  reconcile(await openLake(lake.storage), lake.context, {
    file: lake.file(Array.isArray(totals) ? csv(totals) : totals, "totals.csv"),
    ...options,
  });
const briefly = ({ rows }) => rows.map((row) => Object.values(row).slice(2).join(" "));
const stored = async (lake: TestLake) => readReconciliations(await openLake(lake.storage));

describe("a month with a late, a cancelled and a diverted flight", () => {
  const plain = { DEST_AIRPORT_ID: 11298, CANCELLED: 0, DIVERTED: 0, CARRIER_DELAY: null, NAS_DELAY: null };
  const HELD = [
    { ARR_DELAY: 14 },
    { ARR_DELAY: 15, CARRIER_DELAY: 10, NAS_DELAY: 5 },
    { ARR_DELAY: null, CANCELLED: 1 },
    { ARR_DELAY: null, DIVERTED: 1 },
    { OP_UNIQUE_CARRIER: "DL", DEST: "ATL", DEST_AIRPORT_ID: 10397 },
  ].map((changes, index) => flight({ ...plain, OP_CARRIER_FL_NUM: index, ...changes }));
  const AA = totalsRow(MONTH, {
    arr_flights: 4,
    arr_del15: 1,
    arr_cancelled: 1,
    arr_diverted: 1,
    carrier_delay: 10,
    nas_delay: 5,
  });
  const DL = totalsRow(MONTH, { carrier: "DL", airport: "ATL", arr_flights: "1.00" });
  const TEXT = csv([AA, DL]);
  let lake: TestLake;
  beforeAll(async () => {
    lake = await testLake();
    await lake.load(csv(HELD));
  });

  test("equals its totals, and the notes say what was and was not compared", async () => {
    const others = [totalsRow(MONTH, { carrier: "ZW" }), totalsRow("2023-02")];
    expect(await answerOf(lake, [AA, DL, ...others])).toMatchObject({
      rows: [],
      notes: [
        "Compared 2 pairs of a carrier and a destination in 1 month: equal to BTS's published totals.",
        expect.stringMatching(/2023-01.*: weather_delay, security_delay, late_aircraft_delay\.$/),
        expect.stringMatching(/Only BTS.*: ZW\.$/),
      ],
    });
  });

  test.each([
    ["arr_flights", "flights 4 7"],
    ["arr_del15", "late 1 7"],
    ["arr_cancelled", "cancelled 1 7"],
    ["arr_diverted", "diverted 1 7"],
    ["nas_delay", "nas_delay 5 7"],
  ])("a different %s is one row", async (column, row) => {
    expect(briefly(await answerOf(lake, [{ ...AA, [column]: 7 }, DL]))).toEqual([`AA DFW ${row}`]);
  });

  test("a destination that one side lacks differs, unless the filters leave it out", async () => {
    const totals = [AA, { ...DL, airport: "ABQ" }];
    const found = async (filters?) => briefly(await answerOf(lake, totals, filters));
    expect(await found()).toEqual(["DL ABQ flights 0 1", "DL ATL flights 1 0"]);
    expect(await found({ dest: "abq,DFW" })).toEqual(["DL ABQ flights 0 1"]);
    expect(await found({ dest: 10397 })).toEqual(["DL ATL flights 1 0"]);
    expect((await answerOf(lake, totals, { dest: "DFW,ABQ,DWF" })).notes[0]).toMatch(/Neither side .* to DWF\./);
    expect(await found({ carrier: "AA" })).toEqual([]);
    expect((await answerOf(lake, totals, { year: 2022 })).notes.join(" ")).toMatch(/holds 2023-01.*Nothing was/);
    // What is kept for the report is the whole month's.
    expect(await stored(lake)).toMatchObject([{ month: MONTH, differenceCount: 2 }]);
    await expect(found({ from: "2023-01-15" })).rejects.toThrow("by month");
    await expect(found({ origin: "OKC" })).rejects.toThrow("no option --origin");
  });

  test.each(
    Object.entries({
      "BTS's zip": zip({ "Airline_Delay_Cause.csv": TEXT, "Definitions.xlsx": "PK" }),
      "BTS's older form": TEXT.replace("month", '" month"').replaceAll("\n", ",\r\n"),
      "empty counts": TEXT.replaceAll(",0.00", ","),
      semicolons: csv([AA, DL], ";").replaceAll(".00", ",00"),
      "UTF-16 under a title": Buffer.from(`\ufeffDelay causes\r\n\r\n${csv([AA, DL], "\t")}`, "utf16le"),
      "two downloads joined": TEXT + TEXT,
    }),
  )("the totals are read from %s", async (_, content) => {
    const { rows, notes } = await answerOf(lake, content);
    expect([rows, notes[0]]).toEqual([[], expect.stringContaining("Compared 2 pairs")]);
  });

  test.each([
    [[AA, { ...DL, nas_delay: "1.000" }], 'line 3: nas_delay is "1.000"'],
    [[AA, { ...AA, arr_flights: 5 }], "line 3: an earlier line has other totals for AA to DFW"],
    [[{ ...AA, month: 13 }], "line 2: .*no month"],
    [TEXT.replaceAll('"', ""), "line 2: it has 15 fields, and the header has 14"],
    [TEXT.slice(0, -12), "line 3: it has 12 fields"],
    [HELD, "no header with year, month, carrier"],
    ["", "is empty"],
  ])("a file that could be misread is refused (%#)", async (content, cause) => {
    await expect(answerOf(lake, content)).rejects.toThrow(new RegExp(`totals.csv .*${cause}`));
  });
});

test("only what the lake has is compared, under the codes that the totals use", async () => {
  const lake = await testLake();
  const comair = flights(3, { OP_UNIQUE_CARRIER: "OH (1)" });
  const renamed = flights(3, { OP_UNIQUE_CARRIER: "XE", OP_CARRIER: "RU" });
  const byId = without(flights(3, { FL_DATE: "2023-02-01", DEST_AIRPORT_ID: 11298 }), "DEST");
  await lake.load(...[comair, renamed, byId].map((rows) => csv(without(rows, "ARR_DELAY"))));
  const totals = [...["OH", "RU"].map((carrier) => totalsRow(MONTH, { carrier, arr_del15: 2 })), totalsRow("2023-02")];
  const before = await answerOf(lake, totals);
  expect([before.rows, before.notes[0]]).toEqual([[], expect.stringMatching(/for 2023-02: .*by id alone/)]);
  await lake.load("AIRPORT_ID,AIRPORT,DISPLAY_AIRPORT_NAME\n11298,DFW,Dallas/Fort Worth\n");
  const after = await answerOf(lake, totals);
  expect([after.rows, after.notes[0]]).toEqual([[], expect.stringMatching(/^Compared 3 pairs .* 2 months/)]);
});

describe("run --bts", () => {
  test("says which months are equal and what differs, and `reconcile` lists it and exits with 1", async () => {
    const [bts, lake] = [await useBts(), await testLake()];
    for (const month of ["2022-12", MONTH, "2023-02"]) bts.publish(month);
    bts.totals.push(totalsRow("2022-12"), totalsRow(MONTH, { arr_flights: 4 }));
    const flightlake = (...args: string[]) => cli([...args, "--lake", lake.path]);

    const { status, stdout, stderr } = await flightlake("run", "--bts", "2022-12..2023-02");

    expect(status, stderr).toBe(0);
    expect(stdout).toContain("Totals   2022-12 equal to BTS's published totals; 2023-01 different from them");
    expect(stderr).toMatch(/warning: 2023-01 has 1 difference .*AA to DFW has flights 3 against 4/);
    expect(stderr).toContain("note: Not compared for 2023-02: BTS has not published the totals yet.");
    const report = await lake.storage.read("report.html");
    bts.totals.push(totalsRow("2023-02"));
    expect(await flightlake("reconcile")).toMatchObject({
      status: 1,
      stdout: "year,month,op_unique_carrier,dest,measure,lake,published\n2023,1,AA,DFW,flights,3,4\n",
    });
    expect((await stored(lake)).map(({ differenceCount }) => differenceCount)).toEqual([0, 1, 0]);
    expect((await lake.storage.read("report.html")).equals(report)).toBe(false);
  });

  test("takes totals that cannot be had for a note, tries again at the next run, and spares corrections", async () => {
    const [bts, lake] = [await useBts(), await testLake()];
    const run = (spec: string) => lake.run([], { bts: spec }, { patience });
    bts.publish(MONTH);
    bts.totals.push(totalsRow(MONTH), totalsRow(MONTH, { carrier: "ZW" }));
    bts.fail("totals", "page", 2);
    expect(await run(MONTH)).toMatchObject({
      committed: true,
      warnings: [],
      totals: { equal: [], differing: [], notes: [expect.stringMatching(/could not be had .*web page/)] },
    });
    expect((await run("due")).totals).toEqual({
      equal: [MONTH],
      differing: [],
      notes: [expect.stringMatching(/^Left out .*carrier_delay/), expect.stringMatching(/^Only BTS .*: ZW\.$/)],
    });
    expect((await run("due")).totals).toBeUndefined();
    await lake.load(csv(flights(4)));
    expect([(await run("due")).totals, await stored(lake)]).toEqual([undefined, []]);
    expect(bts.requests.filter((name) => name === "totals")).toHaveLength(3);
  });

  test("keeps what it loaded when it is stopped while it waits for the totals", async () => {
    const [bts, lake, stop] = [await useBts(), await testLake(), new AbortController()];
    bts.publish(MONTH);
    bts.fail("totals", "silence");
    const running = lake.run([], { bts: MONTH }, { signal: stop.signal });
    await vi.waitUntil(() => bts.requests.includes("totals"), { timeout: 30_000 });
    stop.abort();
    expect(await running).toMatchObject({
      committed: true,
      totals: { notes: [expect.stringContaining("was stopped")] },
    });
  });

  test("stops waiting for the totals at the deadline, and asks for no more years", async () => {
    const [bts, lake] = [await useBts(), await testLake()];
    bts.fail("totals", "silence");
    const years = await downloadTotals(lake.context, ["2022-12", MONTH], {
      connections: 1,
      deadline: Date.now() + 300,
    });
    expect(years.map(({ cause }) => cause)).toEqual(Array(2).fill("they did not arrive in time"));
    expect(bts.requests.length).toBeLessThan(2);
  });
});

const REAL_TOTALS = join(SHARED, "data/totals/delay-causes-2023-01.csv");
if (!existsSync(REAL_TOTALS)) console.warn("Skipping the real totals: there is no ../shared/data folder.");

test.skipIf(!existsSync(REAL_TOTALS))(
  "the Oklahoma file equals BTS's totals, but not with a flight removed",
  async () => {
    const text = readFileSync(join(SHARED, "data/flights/transtats-2023-01-oklahoma.csv"), "utf8");
    const lake = await testLake();
    const atFourAirports = () => answerOf(lake, readFileSync(REAL_TOTALS), { dest: "OKC,TUL,LAW,SWO" });
    await lake.load(text);
    const { rows, notes } = await atFourAirports();
    expect([rows, notes]).toEqual([[], [expect.stringMatching(/^Compared 22 pairs .*: equal/)]]);

    const lines = text.split("\n");
    const toTulsa = lines.findIndex((line) => line.split(",")[24] === "TUL");
    await lake.run([lake.file(lines.toSpliced(toTulsa, 1).join("\n"))], { replace: true });
    const [first] = (await atFourAirports()).rows;
    expect(first).toMatchObject({ dest: "TUL", measure: "flights", published: first.lake + 1 });
  },
);
