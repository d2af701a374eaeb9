import fc from "fast-check";
import { expect, test } from "vitest";
import { restore } from "../../src/lake/upkeep/restore.js";
import { ask } from "../support/ask.js";
import { csv } from "../support/flights.js";
import { type TestLake, testLake } from "../support/lake.js";
import { FEATURES, over, PLAIN_SQL, residuals } from "./plain-sql.js";

const LOOKUPS = [
  "carrier_code,name,country\nAA,Zed Air,United States\nBB,Best Air,Canada\n",
  "iata,airport\nOKC,Will Rogers\nDFW,Dallas\n",
  "tailnum,manufacturer,model\nN1,BOEING,737-7H4\nN2,Boeing Co,757-200\nN3,AIRBUS INDUSTRIE,A320-214\nN9,AIRBUS,A319\n",
];

const maybe = <T>(value: fc.Arbitrary<T>) => fc.option(value, { freq: 12 });
const minutes = (min: number, max: number) => maybe(fc.integer({ min, max }));
const delay = maybe(fc.oneof(fc.constantFrom(-1, 0, 1, 14, 15, 30, 59, 60, 120), fc.integer({ min: -30, max: 900 })));
const clock = maybe(fc.constantFrom(1, 600, 601, 1200, 2059, 2100, 2400));
const flag = fc.constantFrom(0, 0, 0, 0, 0, 0, 0, 1);
const cause = fc.option(fc.nat(90), { freq: 2 });

const anyFlight = fc.record({
  FL_DATE: fc.constantFrom("2022-12-07", "2022-12-31", "2023-01-01", "2023-01-02", "2023-01-14", "2023-02-03"),
  OP_UNIQUE_CARRIER: maybe(fc.constantFrom("AA", "BB", "NA")),
  OP_CARRIER_FL_NUM: fc.integer({ min: 1, max: 30 }),
  TAIL_NUM: maybe(fc.constantFrom("N1", "N2", "N3", "N4")),
  ORIGIN: fc.constantFrom("OKC", "DFW"),
  DEST: fc.constantFrom("DFW", "LAX"),
  CRS_DEP_TIME: maybe(fc.constantFrom(5, 559, 600, 615, 1230, 1800, 2359, 2400)),
  DEP_TIME: clock,
  ARR_TIME: clock,
  DEP_DELAY: delay,
  ARR_DELAY: delay,
  CANCELLED: flag,
  DIVERTED: flag,
  TAXI_IN: minutes(1, 40),
  TAXI_OUT: minutes(1, 60),
  AIR_TIME: minutes(20, 400),
  CRS_ELAPSED_TIME: minutes(40, 400),
  DISTANCE: minutes(50, 3000),
  CARRIER_DELAY: cause,
  WEATHER_DELAY: cause,
  NAS_DELAY: cause,
  SECURITY_DELAY: cause,
  LATE_AIRCRAFT_DELAY: cause,
});

// The first row's bad flag becomes null, which is neither cancelled nor known not to be.
const anyFile = fc
  .array(anyFlight, { minLength: 150, maxLength: 250 })
  .map(([first, ...rest]) => csv([{ ...first, CANCELLED: "perhaps" }, ...rest]));

/** Flights of their own numbers, so that they stand beside the others, from a file that gives no minutes late. */
const withoutDelays = (first: number, arrival: fc.Arbitrary<object>) =>
  fc.array(fc.tuple(anyFlight, arrival), { minLength: 20, maxLength: 40 }).map((rows) =>
    csv(
      rows.map(([{ ARR_DELAY: _, ...row }, columns], index) => ({
        ...row,
        ...columns,
        OP_CARRIER_FL_NUM: first + index,
      })),
    ),
  );

const mixedFiles = fc.tuple(
  anyFile,
  withoutDelays(100, fc.constant({})),
  withoutDelays(200, fc.record({ ARR_DEL15: maybe(fc.constantFrom(0, 1)) })),
);

/** Filters, and what they mean: a condition on dates and airports, and one on carriers. */
const FILTERS = [
  [{}, ["true", "true"]],
  [{ year: 2023 }, ["year = 2023", "true"]],
  [{ to: "2023-01", carrier: "na" }, ["fl_date < '2023-02-01'", "op_unique_carrier = 'NA'"]],
  [{ from: "2023-01", country: "canada" }, ["year = 2023", "country = 'Canada'"]],
  [{ from: "2022-12-31", to: "2023-02-02" }, ["fl_date BETWEEN '2022-12-31' AND '2023-02-02'", "true"]],
  [{ origin: "dfw", carrier: "Zed,NA" }, ["origin = 'DFW'", "op_unique_carrier IN ('AA', 'NA')"]],
  [{ dest: ["LAX", "OKC"], from: "2022-12-08" }, ["dest = 'LAX' AND fl_date > '2022-12-07'", "true"]],
] as const;

async function expectPlainAnswer(lake: TestLake, question: string, [filters, condition]: (typeof FILTERS)[number]) {
  for (const [name, options, sql] of PLAIN_SQL.filter(([name]) => name === question)) {
    const { rows } = await ask(lake, name, { ...options, ...filters });
    expect(rows, `${name} ${JSON.stringify(options)}`).toEqual(await lake.sql(over(condition, sql)));
  }
  for (const [features, columns] of Object.entries(FEATURES).filter(([features]) => features === question)) {
    const { rows } = await ask(lake, "regression", { features, regParam: 0, ...filters });
    const fit = Object.fromEntries(rows.map(({ term, value }) => [term, value]));
    const sets = await lake.sql(over(condition, residuals(columns, fit)));
    expect(sets.find(({ days }) => days === "train")?.slopes).toEqual([0, ...columns].map(() => expect.closeTo(0, 5)));
    for (const { days, rows, rmse, r2 } of sets) {
      expect(fit[`${days}_rows`]).toBe(rows);
      expect(fit[`${days}_rmse`]).toBeCloseTo(Number(rmse), 3);
      expect(fit[`${days}_r2`]).toBeCloseTo(Number(r2), 6);
    }
  }
}

const QUESTIONS = [...new Set(PLAIN_SQL.map(([name]) => name)), ...Object.keys(FEATURES)];

const anyChange = fc.oneof(
  fc.record({ files: fc.tuple(anyFile), replace: fc.boolean() }),
  fc.record({ files: mixedFiles, replace: fc.boolean() }),
  fc.record({ restoreTo: fc.nat() }),
);

// Each case changes the lake that the one before it left, and asks the next few questions, so cases are cheap.
test("analyses from summaries equal plain SQL over flights after any upserts, replaces and restores", async () => {
  const lake = await testLake();
  const runs = [await lake.load(...LOOKUPS, ...fc.sample(anyFile, { seed: 4, numRuns: 1 }))];
  let asked = 0;
  await fc.assert(
    fc.asyncProperty(anyChange, fc.constantFrom(...FILTERS), async (change, filter) => {
      if ("restoreTo" in change) await restore(lake.storage, runs[change.restoreTo % runs.length].runId);
      else
        runs.push(
          await lake.run(
            change.files.map((file) => lake.file(file)),
            { replace: change.replace },
          ),
        );
      for (let count = 0; count < 3; count++)
        await expectPlainAnswer(lake, QUESTIONS[asked++ % QUESTIONS.length], filter);
    }),
    { seed: 4, numRuns: Number(process.env.RUNS ?? 24), endOnFailure: true },
  );
});
