import fc from "fast-check";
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

/** Few values, so that different flights often look alike. */
const someFlights = fc
  .array(
    fc.record({
      FL_DATE: fc.constantFrom("2023-01-05", "2023-01-06"),
      ORIGIN: fc.constant("OKC"),
      DEST: fc.constantFrom("DFW", "ATL"),
      OP_UNIQUE_CARRIER: fc.constantFrom("AA", "DL"),
      TAIL_NUM: fc.constantFrom("N1", "N2", null),
      CRS_DEP_TIME: fc.constantFrom(700, 900, 1100, 1300, 1500),
      DEP_TIME: fc.constantFrom(705, 910, 1115, null),
      ARR_DELAY: fc.nat(20),
    }),
    { minLength: 6, maxLength: 24 },
  )
  .map((rows) =>
    rows.map((row, index): Flight => {
      // Each carrier numbers its own flights, so two carriers share numbers.
      const number = rows
        .slice(0, index + 1)
        .filter((other) => other.OP_UNIQUE_CARRIER === row.OP_UNIQUE_CARRIER).length;
      return { ...row, [NUMBER]: number, CANCELLED: 0, DIVERTED: 0 };
    }),
  );

const OPTIONAL = ["OP_UNIQUE_CARRIER", NUMBER, "TAIL_NUM", "CRS_DEP_TIME", "DEP_TIME", "ARR_DELAY"];
const dropped = fc.oneof(fc.subarray(OPTIONAL), fc.subarray(OPTIONAL, { maxLength: 2 }));

const delivery = fc.record({
  whole: someFlights,
  /** For each flight: the parts that hold it, and whether a last file corrects it. */
  fates: fc.array(fc.record({ parts: fc.subarray([0, 1, 2], { minLength: 1 }), isCorrected: fc.boolean() }), {
    minLength: 24,
    maxLength: 24,
  }),
  /** The columns that each part and the correction lack. */
  lacks: fc.oneof(
    dropped.map((names) => Array(4).fill(names)),
    fc.array(dropped, { minLength: 4, maxLength: 4 }),
  ),
  style: fc.constantFrom("overlapping", "overlapping", "corrected", "corrected", "cut", "job", "appended"),
  inOneRun: fc.boolean(),
});

test("flights in parts, overlapping and corrected, make up the whole, or a warning counts what was replaced", async () => {
  const seen = new Set<string>();
  const holds = fc.asyncProperty(delivery, async ({ whole, fates, lacks, style, inOneRun }) => {
    const overlaps = style === "overlapping" || style === "corrected";
    const parts = [0, 1, 2].map((part) =>
      whole.filter((_, index) => fates[index].parts.slice(0, overlaps ? 3 : 1).includes(part)),
    );
    const isCorrected = (index: number) => style === "corrected" && fates[index].isCorrected;
    const corrected = whole.map((row, index) => (isCorrected(index) ? { ...row, ARR_DELAY: 100 + index } : row));
    const files = [...parts, corrected.filter((_, index) => isCorrected(index))]
      .map((rows, index) => without(rows, ...lacks[index]))
      .filter((rows) => rows.length > 0);

    const lake = await testLake();
    // The blank lines give each file bytes of its own.
    const paths = files.map((rows, index) =>
      lake.file(csv(rows) + "\n".repeat(index), `${style === "job" ? "part" : "file"}-${index}`),
    );
    const runs = inOneRun || style === "job" ? [paths] : paths.map((path) => [path]);
    let [warnings, gone] = ["", 0];
    for (const inputs of runs) {
      const summary = await lake.run(inputs, { append: style === "appended" });
      warnings += summary.warnings.join();
      gone += summary.rows.superseded + summary.rows.replaced;
    }
    const held = await lake.sql("SELECT fl_date, dest, arr_delay FROM flights");
    expect(held.length + gone).toBe(files.flat().length);

    const hasDelays = lacks.every((names) => !names.includes("ARR_DELAY"));
    const spell = (rows: unknown[][]) => rows.map((row) => row.slice(0, hasDelays ? 3 : 2).join()).sort();
    const expected = spell(corrected.map((row) => [row.FL_DATE, row.DEST, row.ARR_DELAY]));
    const isIdentified = lacks.flat().every((name) => name !== NUMBER && name !== "OP_UNIQUE_CARRIER");
    if (isIdentified || style === "job" || style === "appended") expect(warnings).toBe("");
    if (warnings === "") expect(spell(held.map(Object.values))).toEqual(expected);
    const counted = [...warnings.matchAll(/(\d+) (?:more )?(?:rows? )?replaced/g)].reduce(
      (total, [, n]) => total + Number(n),
      0,
    );
    expect(whole.length - held.length).toBeLessThanOrEqual(counted);
    // No file's own rows can outnumber the lake's.
    expect(held.length).toBeGreaterThanOrEqual(Math.max(...files.map((rows) => rows.length)));
    seen.add(warnings === "" ? style : `warned of ${held.length < whole.length ? "fewer" : "no fewer"} rows`);
  });
  await fc.assert(holds, { seed: 2017, numRuns: 60, endOnFailure: true });
  expect(seen.size).toBe(7);
});
