import fc from "fast-check";
import { expect, test } from "vitest";
import { csv, type Flight, without } from "../../support/flights.js";
import { testLake } from "../../support/lake.js";

const NUMBER = "OP_CARRIER_FL_NUM";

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
