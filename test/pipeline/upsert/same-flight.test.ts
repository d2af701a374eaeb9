import { expect, test } from "vitest";
import { csv, type Flight, flight, flights, without } from "../../support/flights.js";
import { delays, testLake } from "../../support/lake.js";

const NUMBER = "OP_CARRIER_FL_NUM";
const unnumbered = (...changes: Flight[]) => csv(without(changes.map(flight), NUMBER));

test.each<[string, Flight, Flight, boolean]>([
  ["the same scheduled departure", { CRS_DEP_TIME: 700 }, { CRS_DEP_TIME: 700, ARR_DELAY: 9 }, true],
  ["other scheduled departures", { CRS_DEP_TIME: 700 }, { CRS_DEP_TIME: 800 }, false],
  ["the same actual departure", { DEP_TIME: 705, CRS_DEP_TIME: 700 }, { DEP_TIME: 705, ARR_DELAY: 9 }, true],
  ["one time in two", { DEP_TIME: 705, CRS_DEP_TIME: 700 }, { DEP_TIME: 709, CRS_DEP_TIME: 700 }, false],
  ["one time and two planes", { CRS_DEP_TIME: 700, TAIL_NUM: "N1" }, { CRS_DEP_TIME: 700, TAIL_NUM: "N2" }, false],
  ["one time and one known plane", { CRS_DEP_TIME: 700, TAIL_NUM: "N1" }, { CRS_DEP_TIME: 700, TAIL_NUM: null }, true],
  ["one time and two carriers", { CRS_DEP_TIME: 700 }, { CRS_DEP_TIME: 700, OP_UNIQUE_CARRIER: "DL" }, false],
  ["no time in common and all else alike", { CRS_DEP_TIME: 700, DISTANCE: 175 }, { DEP_TIME: 705 }, true],
  ["no time in common and other delays", { TAIL_NUM: "N1" }, { TAIL_NUM: "N1", ARR_DELAY: 9 }, false],
])("rows with no number and %s", async (_, earlier, later, areOne) => {
  const lake = await testLake();
  const { rows, warnings } = await lake.load(unnumbered(earlier), unnumbered(later));
  expect(rows).toMatchObject({ loaded: areOne ? 1 : 2, superseded: areOne ? 1 : 0 });
  const counts = areOne ? "1 replaced a row and 0 were added" : "0 replaced a row and 1 was added";
  expect(warnings).toEqual([expect.stringMatching(`^2023-01: .*${counts}.*--append.*--replace`)]);
});

test("a row with no number replaces one row at most, and the one most like it", async () => {
  const lake = await testLake();
  await lake.load(csv([5, 6, 7].map((delay) => flight({ [NUMBER]: delay, CRS_DEP_TIME: 700, ARR_DELAY: delay }))));
  expect((await lake.load(unnumbered({ CRS_DEP_TIME: 700, ARR_DELAY: 6 }))).rows.replaced).toBe(1);
  expect(await delays(lake)).toEqual([
    [5, 5],
    [7, 7],
    [null, 6],
  ]);
});

test("a correction with an unreadable number replaces its own flight only", async () => {
  const lake = await testLake();
  await lake.load(csv([1, 2, 3].map((number) => flight({ [NUMBER]: number, CRS_DEP_TIME: 600 + number }))));
  await lake.load(csv([flight({ [NUMBER]: "2B", CRS_DEP_TIME: 602, ARR_DELAY: 40 })]));
  expect(await delays(lake)).toEqual([
    [1, 0],
    [3, 0],
    [null, 40],
  ]);
});

test("numbers decide where both rows have one, without a warning, also beside a row that has none", async () => {
  const lake = await testLake();
  await lake.load(csv([...flights(2, { CRS_DEP_TIME: 700 }), flight({ [NUMBER]: null, CRS_DEP_TIME: 900 })]));
  expect((await lake.load(csv([flight({ CRS_DEP_TIME: 900, ARR_DELAY: 9 })]))).warnings).toEqual([]);
  expect(await delays(lake)).toEqual([
    [1, 9],
    [2, 0],
    [null, 0],
  ]);
});

test("a number with no carrier replaces one carrier's flight, with a warning", async () => {
  const lake = await testLake();
  await lake.load(csv([flight({ CRS_DEP_TIME: 700 }), flight({ OP_UNIQUE_CARRIER: "DL", CRS_DEP_TIME: 900 })]));
  const { warnings } = await lake.load(csv(without([flight({ CRS_DEP_TIME: 900 })], "OP_UNIQUE_CARRIER")));
  expect(warnings).toEqual([expect.stringContaining("1 row replaced on route, day and flight number alone")]);
  expect((await lake.sql("SELECT op_unique_carrier FROM flights ORDER BY 1")).flatMap(Object.values)).toEqual([
    "AA",
    null,
  ]);
});

test("a correction that drops a duplicate says so, and one that keeps it does not", async () => {
  const lake = await testLake();
  await lake.load(csv([flight(), flight(), flight()]));
  expect((await lake.load(csv(Array(3).fill(flight({ ARR_DELAY: 1 }))))).warnings).toEqual([]);
  expect((await lake.load(csv([flight()]))).warnings).toEqual([expect.stringContaining("2 more rows replaced")]);
});

test("many rows that look the same are paired one to one", async () => {
  const lake = await testLake();
  const alike = (count: number) => `FL_DATE,ORIGIN,DEST\n${"2023-01-15,OKC,DFW\n".repeat(count)}`;
  expect((await lake.load(alike(50_000), alike(30_000))).rows).toMatchObject({ loaded: 50_000, superseded: 30_000 });
});
