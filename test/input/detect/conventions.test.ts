import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { csv, type Flight, flight, flights } from "../../support/flights.js";
import { testLake } from "../../support/lake.js";
import { contentsOf, splitAt } from "../../support/steps.js";

/** What only a whole file can tell must hold wherever in the file it is told, and wherever the file is cut. */

/** Puts rows where the samples of a file's start and end do not reach. */
function buried(middle: Flight[], ends: Flight = {}, delimiter = ";") {
  const padding = (first: number) => flights(5, { DISTANCE: 200, ...ends, NOTE: "x".repeat(17_000) }, first);
  const rows = middle.map((row, index) => flight({ DISTANCE: 200, ...row, OP_CARRIER_FL_NUM: index + 1 }));
  return csv([...padding(100), ...rows, ...padding(200).slice(0, 2)], delimiter);
}

describe.each([
  ["whole", {}],
  ["split", splitAt(30_000)],
])("in the middle of a file that is read %s", (_, place) => {
  async function load(text: string) {
    const lake = await testLake();
    return { lake, ...(await lake.run([lake.file(text)], {}, place)) };
  }

  test.each([
    ["a decimal comma", { ARR_DELAY: "5,0" }, ";", 1000],
    ["a distance of 1.037", { DISTANCE: "1.037" }, ";", 1000],
    ["a decimal dot", { ARR_DELAY: "5.0" }, ";", 1],
    ["nothing, between commas,", {}, ",", 1],
  ])("%s tells what 1.000 is", async (_, telling, delimiter, distance) => {
    const rows = [{ DISTANCE: "1.000" }, { NOTE: "x".repeat(40_000) }, {}, telling];
    const { lake, warnings } = await load(buried(rows, {}, delimiter));
    expect(await lake.sql("SELECT distance FROM flights WHERE op_carrier_fl_num = 1")).toEqual([{ distance }]);
    expect(warnings).toEqual([]);
  });

  test("a number in a row that at first had no date tells it too", async () => {
    const { lake } = await load(
      buried([{ FL_DATE: "13/2/2023", ARR_DELAY: "5,0" }], { FL_DATE: "3/2/2023", DISTANCE: "1.000" }),
    );
    expect(await lake.sql("SELECT max(distance) AS miles, max(month) AS month FROM flights")).toEqual([
      { miles: 1000, month: 2 },
    ]);
  });

  test.each([
    [[], /^line 7: .*"1.000".*no other number tells/],
    [[{ ARR_DELAY: "5,0" }, { ARR_DELAY: "5.0" }], /^line 7: .*"1.000".*both ways/],
  ])("1.000 with %j is refused", async (others, reason) => {
    const { inputs } = await load(buried([{ DISTANCE: "1.000" }, ...others]));
    expect(inputs).toMatchObject([{ status: "refused", reason: expect.stringMatching(reason) }]);
  });

  test("the only arrival delay makes the other flights diversions", async () => {
    const { lake } = await load(buried([{ ARR_DELAY: 3 }], { ARR_DELAY: "" }));
    expect(await lake.sql("SELECT nr_diverted, nr_on_time FROM route_stats")).toEqual([
      { nr_diverted: 7, nr_on_time: 1 },
    ]);
  });

  test("a clear date wins over the month column, with a warning", async () => {
    const { lake, warnings } = await load(
      buried([{ FL_DATE: "13/2/2023", MONTH: 2 }], { FL_DATE: "3/2/2023", MONTH: 3 }),
    );
    expect(await lake.sql("SELECT DISTINCT month FROM flights")).toEqual([{ month: 2 }]);
    expect(warnings).toEqual([expect.stringMatching(/in 7 rows .* month .* disagrees with the date/)]);
  });
});

test("with any mix of dates, numbers and arrivals, a split file loads or is refused as the whole is", async () => {
  const mostly = <T>(usual: T, ...odd: T[]) =>
    fc.oneof({ arbitrary: fc.constant(usual), weight: 2 }, { arbitrary: fc.constantFrom(...odd), weight: 1 });
  const row = fc.record({
    FL_DATE: mostly("3/2/2023", "13/2/2023", "2/13/2023", "2023-02-04"),
    DISTANCE: mostly("200", "1.000", "1,000", "1.037", "200.00", "200,0"),
    ARR_DELAY: mostly("", "5", "soon"),
    NOTE: fc.constantFrom("", "x".repeat(20_000)),
  });
  const statuses = new Set<string>();
  await fc.assert(
    fc.asyncProperty(
      fc.array(row, { minLength: 2, maxLength: 5 }),
      fc.constantFrom(";", ","),
      async (rows, delimiter) => {
        const [whole, split] = [await testLake(), await testLake()];
        const path = whole.file(buried(rows, { FL_DATE: "3/2/2023", ARR_DELAY: "" }, delimiter));
        const [expected, actual] = await Promise.all([whole.run([path]), split.run([path], {}, splitAt(45_000))]);
        expect({ ...actual, runId: "" }).toEqual({ ...expected, runId: "" });
        expect(await contentsOf(split)).toEqual(await contentsOf(whole));
        statuses.add(expected.inputs[0].status);
      },
    ),
    { seed: 9, numRuns: Number(process.env.RUNS ?? 20) },
  );
  expect([...statuses].sort()).toEqual(["loaded", "refused"]);
});
