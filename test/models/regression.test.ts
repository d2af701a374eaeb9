import { expect, test } from "vitest";
import { ask } from "../support/ask.js";
import { csv, flight } from "../support/flights.js";
import { testLake } from "../support/lake.js";

test("the regression leaves out the features that no flight has, and fits the flights that have the rest", async () => {
  const day = (date: string, depDelay: number | null, changes = {}) =>
    flight({ FL_DATE: date, DEP_DELAY: depDelay, ARR_DELAY: 2 * (depDelay ?? 400) + 5, ...changes });
  const lake = await testLake();
  await lake.load(
    csv([day("2023-01-01", 10), day("2023-01-02", 30), day("2023-01-03", null), day("2023-01-07", 50)]),
    csv([1, 2, 3].map((n) => day(`2023-02-0${n}`, n * n, { TAXI_OUT: n, NAS_DELAY: 2 * n * n }))),
  );
  async function fitted(options: object) {
    const { rows, notes } = await ask(lake, "regression", { features: "takeoff", regParam: 0, ...options });
    return { notes, terms: Object.fromEntries(rows.map(({ term, value }) => [term, value])) };
  }

  const january = await fitted({ to: "2023-01" });
  expect(january.notes).toEqual([expect.stringMatching(/Left out.*: taxi_out, distance, crs_elapsed_time\.$/)]);
  expect(january.terms).toMatchObject({ dep_delay: expect.closeTo(2, 9), train_rows: 2, test_rows: 1 });
  expect(january.terms).not.toHaveProperty("taxi_out");

  expect((await fitted({})).terms).toMatchObject({ taxi_out: expect.closeTo(0, 6), train_rows: 3, test_rows: 0 });

  const causes = await fitted({ features: "causes" });
  expect(Object.keys(causes.terms).slice(0, 3)).toEqual(["taxi_out", "nas_delay", "intercept"]);
  expect(causes.terms.nas_delay).toBeCloseTo(1, 6);
});
