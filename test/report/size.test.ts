import fc from "fast-check";
import { expect, test } from "vitest";
import { openLake } from "../../src/lake/journal/open.js";
import { unpackTallies } from "../../src/report/client/unpack.js";
import { decodeTally, encodeTally } from "../../src/report/content/encoding.js";
import { addUp, valuesOf } from "../../src/report/content/tally.js";
import { readContent } from "../../src/report/read/data.js";
import { sizeInPage } from "../../src/report/read/tally.js";
import { csv, flight } from "../support/flights.js";
import { testLake } from "../support/lake.js";

test("a tally's keys and counts come back from its bytes, negative and huge ones too", () => {
  const count = fc.oneof(fc.integer({ min: -300, max: 300 }), fc.bigInt(-(2n ** 49n), 2n ** 49n).map(Number));
  const names = ["flight_count", "nr_cancelled", "nr_known", "nr_late", "nr_on_time"];
  const rows = fc.array(fc.record({ code: fc.nat(2), counts: fc.array(count, { minLength: 5, maxLength: 5 }) }));
  fc.assert(
    fc.property(rows, (each) => {
      const tally = {
        length: each.length,
        keys: { key: { values: ["a", null, 3], codes: Int32Array.from(each, (row) => row.code) } },
        counts: Object.fromEntries(
          names.map((name, at) => [name, Float64Array.from(each, (row) => row.counts[at] ?? 0)]),
        ),
      };
      const { head, columns } = encodeTally(tally);
      expect(decodeTally(head, Buffer.concat(columns))).toEqual(tally);
    }),
    { seed: 1 },
  );
});

test("to fit its room a page gives up routes' early months, then their early years, and no flight of the rest", async () => {
  const lake = await testLake();
  const dates = [2021, 2022, 2023].flatMap((year) => ["01", "02", "03"].map((month) => `${year}-${month}-15`));
  const flown = dates.flatMap((FL_DATE, at) =>
    Array.from({ length: 600 }, (_, route) =>
      flight({ FL_DATE, ORIGIN: `A${route % 30}`, DEST: `B${route % 31}`, ARR_DELAY: (route * 7919 * (at + 3)) % 997 }),
    ),
  );
  await lake.load(csv(flown));
  const opened = await openLake(lake.storage);
  async function within(room: number) {
    const { data } = await readContent(opened, lake.context, {}, room);
    const { days, routes } = unpackTallies(data);
    expect(sizeInPage(data)).toBeLessThanOrEqual(room);
    expect(addUp(days, [])).toMatchObject([{ flight_count: flown.length }]);
    const years = addUp(routes, ["year"]);
    expect(years.map((row) => row.flight_count)).toEqual(years.map(() => 1800));
    const months = Object.fromEntries(years.map(({ year }) => [year, valuesOf(routes, "month", { year })]));
    return { months, from: data.routesFrom, others: sizeInPage({ ...data, tallies: { ...data.tallies, routes: 0 } }) };
  }
  const { months, others } = await within(1e6);
  expect(months).toEqual({ 2021: [1, 2, 3], 2022: [1, 2, 3], 2023: [1, 2, 3] });
  expect(await within(others + 33_000)).toMatchObject({ months: { 2021: [null], 2023: [1, 2, 3] }, from: null });
  const least = await within(others + 14_000);
  expect(least).toMatchObject({ from: 2022 });
  expect(least.months).toEqual({ 2022: [null], 2023: [null] });
});
