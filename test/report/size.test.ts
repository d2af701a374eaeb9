import fc from "fast-check";
import { expect, test } from "vitest";
import { openLake } from "../../src/lake/journal/open.js";
import { unpackTallies } from "../../src/report/client/unpack.js";
import { ARRIVAL_COUNTS } from "../../src/report/content/data.js";
import { decodeTally, encodeTally } from "../../src/report/content/encoding.js";
import { addUp, type KeyValue, type Tally, valuesOf } from "../../src/report/content/tally.js";
import { DATA_ROOM } from "../../src/report/page.js";
import { readContent } from "../../src/report/read/data.js";
import { pack, sizeInPage } from "../../src/report/read/tally.js";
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

test("to fit its room a page tells planes apart only by type, and keeps all their flights", async () => {
  const lake = await testLake();
  const tails = Array.from({ length: 1000 }, (_, at) => `N${at}`);
  await lake.load(
    `tailnum,manufacturer,model\n${tails.map((tail, at) => `${tail},BOEING,${at < 300 ? 737 : 757}-200\n`).join("")}`,
    csv(tails.map((TAIL_NUM, at) => flight({ TAIL_NUM, OP_CARRIER_FL_NUM: at + 1 }))),
  );
  const opened = await openLake(lake.storage);
  for (const [room, hasTails] of [
    [1e6, true],
    [7000, false],
  ] as const) {
    const { data } = await readContent(opened, lake.context, {}, room);
    const { planes, routes } = unpackTallies(data);
    expect(sizeInPage(data)).toBeLessThanOrEqual(room);
    expect([data.hasTails, planes.length, routes.length]).toEqual([hasTails, hasTails ? 1000 : 2, 1]);
    expect(addUp(planes, ["type"])).toMatchObject([{ flight_count: 300 }, { flight_count: 700 }]);
  }
});

test("the days and hours of 19 large carriers over 40 years, which are never trimmed, take under two thirds of the room", () => {
  const [carriers, years] = [19, 40];
  let seed = 1;
  const upTo = (most: number): number => {
    seed = (seed * 48271) % 2147483647;
    return seed % (Math.floor(most) + 1);
  };
  /** Counts that vary far more than real ones, and so compress worse. */
  function tallyOf(keysOfRows: Record<string, KeyValue>[], mostFlights: number): Tally {
    const rows = keysOfRows.map(() => {
      const flight_count = upTo(mostFlights);
      const nr_cancelled = upTo(flight_count / 10);
      const nr_known = flight_count - nr_cancelled - upTo(flight_count / 100);
      const nr_late = upTo(nr_known / 2);
      const late = { nr_late, nr_on_time: nr_known - nr_late, nr_behind: nr_late + upTo(nr_known / 2) };
      return {
        flight_count,
        nr_cancelled,
        nr_decided: flight_count,
        nr_known,
        ...late,
        minutes_late: upTo(120 * nr_late),
      };
    });
    const keys = Object.keys(keysOfRows[0]).map((name) => {
      const values = [...new Set(keysOfRows.map((row) => row[name]))];
      const codeOf = new Map(values.map((value, code) => [value, code]));
      return [name, { values, codes: keysOfRows.map((row) => codeOf.get(row[name])) }];
    });
    const counts = ARRIVAL_COUNTS.map((name) => [name, Float64Array.from(rows, (row) => row[name])]);
    return { length: rows.length, keys: Object.fromEntries(keys), counts: Object.fromEntries(counts) };
  }
  const days = Array.from({ length: 365 * years }, (_, at) => {
    const fl_date = new Date(Date.UTC(1987, 9, 1 + at)).toISOString().slice(0, 10);
    const [year, month, day_of_month] = fl_date.split("-").map(Number);
    return { year, fl_date, month, week: Math.floor(at / 7) % 52, day_of_month, day_of_week: at % 7 };
  });
  const hours = Array.from({ length: 7 * 24 * years }, (_, at) => ({
    year: Math.floor(at / (7 * 24)),
    day_of_week: Math.floor(at / 24) % 7,
    hour: at % 24,
  }));
  // Twice the mean is the most, for 8 million flights a year, which is more than BTS has.
  const perYear = (2 * 8_000_000) / carriers;
  const packed = [pack(tallyOf(days, perYear / 365)), pack(tallyOf(hours, perYear / (7 * 24)))];
  // Carriers share the lists of keys, and each has its own rows.
  const size = sizeInPage(packed) + (carriers - 1) * (packed[0].bytes.length + packed[1].bytes.length);
  expect(size).toBeLessThan((2 / 3) * DATA_ROOM);
});
