import { join } from "node:path";
import { expect, test } from "vitest";
import { ask } from "../../support/ask.js";
import { ROOT } from "../../support/files.js";
import type { TestLake } from "../../support/lake.js";
import { fixtureLake } from "../../support/old-lakes.js";
import { problemsOf } from "../../support/upkeep.js";

/** The steps of docs/upgrading.md. An earlier flightlake misread the files beside this lake into it: never remake it. */
const FIXTURE = join(ROOT, "test/fixtures/lake-misread");

const misreadLake = () => fixtureLake("lake-misread/lake");

const files = (...names: string[]) => names.map((name) => join(FIXTURE, `${name}.csv`));
const namesOf = async (lake: TestLake) =>
  (await lake.sql("SELECT airline, origin_airport FROM route_stats ORDER BY op_unique_carrier")).map(Object.values);

test("its analyses are corrected with no reload", async () => {
  expect(await ask(await misreadLake(), "punctuality", { by: "year" })).toMatchObject({
    rows: [{ flight_count: 4, nr_late: 1, nr_on_time: 1, on_time_pct: 50 }],
    notes: expect.arrayContaining([expect.stringContaining("leaves out 2 flights")]),
  });
});

test("verify names the month whose route_stats has the old counts, and its remedy works", async () => {
  const lake = await misreadLake();
  expect(await problemsOf(lake)).toEqual([{ where: "2023-01", problem: expect.stringMatching(/arr_del15.*--force/) }]);
  await lake.run(files("flags", "no-arrivals"), { force: true });
  expect(await problemsOf(lake)).toEqual([]);
  expect(await lake.sql("SELECT sum(flight_count) AS flights, sum(nr_late) AS late FROM route_stats")).toEqual([
    { flights: 4, late: 1 },
  ]);
});

test("--force corrects its names", async () => {
  const lake = await misreadLake();
  expect((await namesOf(lake))[1]).toEqual(["Ukraine", "Old Meadow"]);
  await lake.run(files("carriers", "countries", "airports"), { force: true });
  expect((await namesOf(lake))[1]).toEqual(["Umber Air", "New Meadow"]);
});

test("--replace-lookups drops the countries, and a lookup that it dropped loads again", async () => {
  const lake = await misreadLake();
  const summary = await lake.run(files("carriers", "countries"), { replaceLookups: true });
  expect(summary).toMatchObject({ inputs: [{ status: "loaded" }, { status: "ignored" }], months: [], warnings: [] });
  expect(await namesOf(lake)).toEqual([
    [null, null],
    ["Umber Air", null],
  ]);
  await lake.run(files("airports"));
  expect((await namesOf(lake))[1]).toEqual(["Umber Air", "New Meadow"]);
});

test("--replace-lookups drops nothing when an input is refused, or when there is no lookup", async () => {
  const lake = await misreadLake();
  for (const inputs of [[...files("carriers"), lake.file("iata,airport\n")], files("flags")]) {
    const { warnings } = await lake.run(inputs, { replaceLookups: true });
    expect(warnings).toEqual([expect.stringContaining("--replace-lookups dropped nothing")]);
    expect((await namesOf(lake))[0]).toEqual(["Germany", "Old Meadow"]);
  }
});
