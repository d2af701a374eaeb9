import { expect, test } from "vitest";
import { withWorkspace } from "../../../src/base/workspace.js";
import { SCHEMAS } from "../../../src/lake/schema/columns.js";
import { csv, flight } from "../../support/flights.js";
import { testLake } from "../../support/lake.js";
import { problemsOf } from "../../support/upkeep.js";

const DIVERSIONS = SCHEMAS.flights.filter(({ name }) => /^div\d/.test(name));

/** Three months of wide rows. */
function months(rows: number, delay: number) {
  const row = (month: number, index: number) =>
    flight({
      FL_DATE: `2023-0${month}-${10 + (index % 10)}`,
      OP_CARRIER_FL_NUM: 1 + Math.floor(index / 10),
      ARR_DELAY: delay,
      ...Object.fromEntries(DIVERSIONS.map(({ name, type }) => [name, type === "string" ? "ATL" : 1010])),
    });
  return csv([1, 2, 3].flatMap((month) => Array.from({ length: rows }, (_, index) => row(month, index))));
}

test("months that fit in memory one by one, and not together, are all corrected", async () => {
  const lake = await testLake();
  await lake.load(months(20_000, 0));
  const { rows } = await withWorkspace({ memoryMb: 45, threads: 2 }, (workspace) =>
    lake.run([lake.file(months(10, 7))], {}, workspace),
  );
  expect(rows).toMatchObject({ loaded: 30, replaced: 30 });
  expect(await lake.sql("SELECT count(*) AS n, sum(arr_delay) AS late FROM flights")).toEqual([
    { n: 60_000, late: 210 },
  ]);
  expect(await problemsOf(lake)).toEqual([]);
});
