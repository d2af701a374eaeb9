import { join } from "node:path";
import type { Page } from "playwright-core";
import { beforeAll, describe, expect, test } from "vitest";
import type { QueryOptions } from "../../src/analyses/query.js";
import { literal } from "../../src/base/sql.js";
import { SMALL_SIZE, sampleMonthSql } from "../../src/sample/month.js";
import { sampleLookups } from "../../src/sample/write.js";
import { ask } from "../support/ask.js";
import { cli } from "../support/cli.js";
import { tempFolder } from "../support/files.js";
import { reportingLake, type TestLake } from "../support/lake.js";
import { card, cells, choicesOf, choose, download, open, overflowing, reveal, shown, table } from "./page.js";

/** Each control of the page is used, and what it then shows is checked against `flightlake query`. */

const MARKUP = "</script><b>";
const SIZE = { ...SMALL_SIZE, flightsPerMonth: 4000 };

let lake: TestLake;
let report: string | undefined;
let page: Page;

beforeAll(async () => {
  lake = await reportingLake();
  const folder = tempFolder();
  // December 2022 to January 2024, so two of the three years are not whole.
  const months = Array.from({ length: 14 }, (_, index) => 2022 * 12 + 11 + index);
  const flights = months.map((month) => sampleMonthSql(Math.floor(month / 12), (month % 12) + 1, SIZE));
  for (const [index, query] of [...flights, ...Object.values(sampleLookups(SIZE))].entries()) {
    await lake.context.db.run(`COPY (${query}) TO ${literal(join(folder, `${index}.csv`))}`);
  }
  ({ report } = await lake.run([folder, lake.file(`carrier_code,name,country\nXA,${MARKUP},Nowhere\n`)]));
  page = await open(report);
});

type Row = Record<string, unknown>;

const query = async (name: string, options: QueryOptions = {}): Promise<Row[]> => (await ask(lake, name, options)).rows;
const whole = (value: unknown) => Number(value).toLocaleString("en-US");
const fixed = (value: unknown, digits = 2) => Number(value).toFixed(digits);

/** The page's headings for the columns of `query`. */
const HEADINGS: Record<string, string> = {
  Flights: "flight_count",
  "On time": "on_time_pct",
  Cancelled: "cancelled_pct",
  "Behind schedule": "behind_schedule_pct",
  "Avg delay (min)": "avg_minutes_late",
  "Flights compared": "compared_flights",
  Rivals: "rivals_on_time_pct",
  Lead: "advantage_pts",
  Minutes: "delay_minutes",
  "Left late": "left_late_pct",
  "Left after schedule (min)": "avg_dep_delay",
  "Number of routes": "nr_groups",
  "Number of planes": "nr_groups",
};

/** The table shows the figures of `expected`, in that order. */
async function expectTable(id: string, expected: readonly Row[], on = page) {
  const rows = await shown(on, id);
  const headings = Object.keys(rows[0] ?? {}).filter((heading) => heading in HEADINGS);
  expect(headings, id).not.toEqual([]);
  expect(
    rows.map((row) => headings.map((heading) => row[heading])),
    id,
  ).toEqual(expected.map((row) => headings.map((heading) => row[HEADINGS[heading] as string])));
}

async function expectHeadline(filters: QueryOptions, on = page) {
  const [all] = await query("punctuality", { ...filters, by: "year" });
  expect(await on.locator("header dd:not(.detail)").allTextContents()).toEqual([
    whole(all?.flight_count),
    `${fixed(all?.on_time_pct)}%`,
    `${fixed(all?.behind_schedule_pct)}%`,
    `${fixed(all?.cancelled_pct)}%`,
    `${fixed(all?.avg_minutes_late)} min`,
  ]);
}

const busiestFirst = (options: QueryOptions) => query("punctuality", { ...options, sort: "flight_count" });
const worstFirst = (rows: Row[]) => rows.toSorted((a, b) => Number(a.on_time_pct) - Number(b.on_time_pct));

/** The least number of flights that a card says it ranks. */
const fewestOf = async (title: string) =>
  Number(/with ([\d,]+) flights or more/.exec(await card(page, title).innerText())?.[1]?.replace(",", ""));

const filterBy = async ({ year, carrier }: { year?: number; carrier?: string }) => {
  await choose(page, "year", year ?? "");
  await choose(page, "carrier", carrier ?? "");
};

test.each([{}, { year: 2023 }, { carrier: "XA" }, { year: 2023, carrier: "XB" }])(
  "every table has the figures of `query` for the filters %o",
  async (filters) => {
    await filterBy(filters);
    const { year, carrier } = filters;
    const by = (key: string, more: QueryOptions = {}) => query("punctuality", { ...filters, by: key, ...more });
    if (year) await expectHeadline(filters);
    await expectTable("months", await by("month"));
    await expectTable("years", (await by("year", { year: undefined })).toReversed());
    await expectTable("hours", [...(await by("hour")), ...(await by("weekday,hour"))]);
    await expectTable("like-for-like", await query("like-for-like", { year }));
    await expectTable("carriers", await busiestFirst({ by: "carrier", year }));
    await expectTable("routes", worstFirst(await by("route", { minFlights: await fewestOf("least punctual routes") })));
    await expectTable("routes-by-lateness", await query("lateness-histogram", { ...filters, by: "route" }));
    await expectTable("planes-by-lateness", await query("lateness-histogram", { ...filters, by: "tail" }));
    await expectTable("airports", await busiestFirst({ ...filters, by: "origin" }));
    await expectTable("causes", await query("delay-causes", filters));
    await expectTable("knock-on", await query("knock-on", filters));
    const minFlights = await fewestOf("planes most often");
    await expectTable("planes", await by("tail", { minFlights, sort: "behind_schedule_pct" }));
    if (carrier) return;
    await expectTable("worst-days", worstFirst(await by("date", { minFlights: await fewestOf("Good and bad days") })));
    const fleets = await query("fleet-types", { ...filters, top: 3 });
    expect(Object.fromEntries((await shown(page, "fleets")).map((row) => [row.Carrier, row.Types]))).toEqual(
      Object.fromEntries(fleets.map((row) => [row.airline, (row.types as string[]).join(", ")])),
    );
  },
);

describe("with no filter", () => {
  beforeAll(() => filterBy({}));

  test("the title says what the flights are, and nothing is missing", async () => {
    const airports = await lake.sql("SELECT origin FROM flights UNION SELECT dest FROM flights");
    expect(await page.title()).toBe(`Punctuality of flights between ${airports.length} airports, Dec 2022 to Jan 2024`);
    expect(await page.locator(".missing").count()).toBe(0);
  });

  test("the findings name the best and worst hour, the worst day and the best carrier", async () => {
    const hours = worstFirst(await query("punctuality", { by: "hour", minFlights: 500 }));
    const [day] = worstFirst(await query("punctuality", { by: "date" }));
    const [best] = await query("like-for-like");
    const hourOf = (row: Row | undefined) => `${String(row?.hour).padStart(2, "0")}:00`;
    const date = new Date(String(day?.fl_date)).toUTCString().replace(/, 0?/, " ").split(" 00:")[0];
    expect(await page.locator(".highlights p").allTextContents()).toEqual([
      expect.stringMatching(`${hourOf(hours.at(-1))}.* ${fixed(hours[0]?.on_time_pct, 0)}% .*${hourOf(hours[0])}`),
      expect.stringContaining(`${date}, ${fixed(day?.on_time_pct, 0)}%`),
      expect.stringContaining(`${best?.airline} is on time ${fixed(best?.advantage_pts, 1)} points more`),
      expect.stringContaining("30 to 59 minutes late"),
    ]);
  });

  test("the trend draws the measure chosen", async () => {
    const [first] = await query("punctuality", { by: "month" });
    for (const [measure, text] of Object.entries({
      cancelled_pct: `Cancelled: ${fixed(first?.cancelled_pct)}%`,
      behind_schedule_pct: `Behind schedule: ${fixed(first?.behind_schedule_pct)}%`,
      avg_minutes_late: `Average delay: ${fixed(first?.avg_minutes_late)} min`,
      flight_count: `Flights: ${whole(first?.flight_count)}`,
      on_time_pct: `On time: ${fixed(first?.on_time_pct)}%`,
    })) {
      await choose(page, "measure", measure);
      const trend = card(page, "Month by month");
      await trend.locator('[aria-label="dot"] circle').first().hover({ force: true });
      await expect
        .poll(() => trend.locator('[aria-label="tip"]').textContent())
        .toMatch(new RegExp(`Dec 2022.*${text}`));
    }
  });

  test("the calendar has a square for each day of the year chosen", async () => {
    for (const year of [2022, 2023]) {
      await choose(page, "calendar", year);
      const days = await query("punctuality", { by: "date", year });
      await expectTable("days", days);
      expect(await card(page, "Good and bad days").locator('[aria-label="rect"] rect').count()).toBe(days.length);
    }
  });

  test("the seasons go by the key chosen", async () => {
    const keys = { week: "week", day_of_week: "weekday", day_of_month: "day-of-month", month: "month-of-year" };
    for (const [pattern, by] of Object.entries(keys)) {
      await choose(page, "pattern", pattern);
      await expectTable("pattern", await query("punctuality", { by }));
    }
  });

  test("the explorer sets a route's carriers side by side", async () => {
    const [{ origin, dest }] = await lake.sql(`SELECT origin, dest FROM route_stats
      GROUP BY ALL HAVING count(DISTINCT op_unique_carrier) > 2 ORDER BY ALL DESC`);
    await choose(page, "origin", origin);
    await choose(page, "dest", dest);
    const route = { origin, dest } as QueryOptions;
    const carriers = await query("punctuality", { ...route, by: "carrier", sort: "on_time_pct" });
    await expectTable("route-carriers", carriers);
    await expectTable("route-history", await query("punctuality", { ...route, by: "month,carrier" }));
    const [[best]] = (await cells(page, "route-carriers")) as [string[]];
    expect(await card(page, "Which airline").locator(".finding").textContent()).toContain(best);
  });

  test("a route in a table opens in the explorer", async () => {
    const link = table(page, "routes").getByRole("link").first();
    const [origin, dest] = (await link.locator("strong").innerText()).split(" → ");
    await link.click();
    expect(choicesOf(page)).toMatchObject({ origin, dest });
    await expectTable("route-history", await query("punctuality", { origin, dest, by: "month,carrier" }));
  });

  test("an airport opens from the map, the table or the menu, at either end", async () => {
    async function expectAirport(end: "origin" | "dest", code: unknown) {
      const at = { [end]: code };
      expect(await page.locator("#airport h3").textContent()).toContain(`${code} · Sample City`);
      await expectTable("airport-history", await query("punctuality", { ...at, by: "month" }));
      await expectTable("airport-carriers", await busiestFirst({ ...at, by: "carrier" }));
      await expectTable("airport-routes", await busiestFirst({ ...at, by: "route" }));
    }
    const origins = await busiestFirst({ by: "origin" });
    expect(await page.locator(".map circle[aria-label]").count()).toBe(origins.length);
    await page.locator(`.map circle[aria-label="${origins[1]?.origin}"]`).click({ force: true });
    await expectAirport("origin", origins[1]?.origin);
    await table(page, "airports").getByRole("link").nth(3).click();
    await expectAirport("origin", origins[3]?.origin);

    await choose(page, "end", "dest");
    const dests = await busiestFirst({ by: "dest" });
    await choose(page, "airport", dests[8]?.dest);
    await expectTable("airports", dests);
    await expectAirport("dest", dests[8]?.dest);
    const nights = await query("night-traffic", { top: 99 });
    expect(
      Object.fromEntries((await download(page, "airports")).map((row) => [row.code, row.summer_night_movements])),
    ).toMatchObject(Object.fromEntries(nights.map((row) => [row.airport, row.movements])));
  });

  test("the regression is the one chosen", async () => {
    for (const features of ["causes", "takeoff"]) {
      await choose(page, "model", features);
      const fit = await query("regression", { features });
      const terms = fit.slice(0, fit.findIndex((row) => row.term === "intercept") + 1);
      expect((await cells(page, "regression")).map(([, value]) => value)).toEqual(
        terms.map((row) => fixed(row.value, 4)),
      );
    }
  });

  test("markup in a carrier's name stays text", async () => {
    expect(await page.locator("#carriers svg text").allTextContents()).toContain(MARKUP);
    expect((await cells(page, "carriers")).flat()).toContain(MARKUP);
    expect(await page.locator("b").count()).toBe(0);
  });
});

test("a table sorts both ways, shows the rest, and downloads all its rows in that order", async () => {
  const fresh = await open(report);
  const months = await query("punctuality", { by: "month", sort: "cancelled_pct" });
  const heading = table(fresh, "months").getByRole("button", { name: "Cancelled" });
  await reveal(fresh, "months");
  await heading.click();
  await expectTable("months", months, fresh);
  expect(months).toMatchObject(await download(fresh, "months"));
  await heading.click();
  expect((await shown(fresh, "months"))[0]?.Cancelled).toBe(months.at(-1)?.cancelled_pct);

  const { length } = await query("punctuality", { by: "origin" });
  expect(await cells(fresh, "airports")).toHaveLength(6);
  await table(fresh, "airports")
    .getByRole("button", { name: `Show all ${length}` })
    .click();
  expect(await cells(fresh, "airports")).toHaveLength(length);
});

test("a carrier's name opens its view, the address brings back every choice, and Back undoes one", async () => {
  const first = await open(report);
  await table(first, "carriers").getByRole("link", { name: "Bluejay" }).click();
  expect(await first.locator("#trend h3").allTextContents()).toEqual(
    ["month by month", "year on year", "year by year"].map((title) => `Bluejay Air (synthetic), ${title}`),
  );
  const choices = { measure: "cancelled_pct", pattern: "day_of_month", end: "dest", model: "causes", year: "2023" };
  for (const [name, value] of Object.entries(choices)) await choose(first, name, value);
  for (const name of ["origin", "dest", "airport"]) await first.locator(`[name=${name}]`).selectOption({ index: 0 });
  await table(first, "carriers").getByRole("button", { name: "Cancelled" }).click();
  await first.getByRole("navigation").getByRole("link", { name: "Causes" }).click();
  await choose(first, "year", 2024);
  await first.goBack();
  await expect.poll(() => first.title()).toMatch(/^Punctuality of Bluejay Air \(synthetic\) flights .*, 2023$/);

  const second = await open(report, { choices: new URL(first.url()).hash.slice(1) });
  expect(choicesOf(second)).toMatchObject({ ...choices, carrier: "XB", "sort-carriers": "-cancelled_pct" });
  expect(await second.locator("body").innerText()).toBe(await first.locator("body").innerText());
  expect((await second.locator("#causes").boundingBox())?.y).toBeCloseTo(66, -1);
  await expectHeadline({ year: 2023, carrier: "XB" }, second);
});

test("a year with one month is shown day by day, and choices that the data lacks are passed over", async () => {
  const fresh = await open(report, { choices: "year=2024&carrier=none&airport=none&measure=none&sort-years=none" });
  await expectHeadline({ year: 2024 }, fresh);
  await expectTable("day-by-day", await query("punctuality", { by: "date", year: 2024 }), fresh);
});

test("`report` takes the filters of `query`", async () => {
  const filters = { origin: "QAA,QAB", from: "2023-03-10", to: "2023-08" };
  const out = join(tempFolder(), "some.html");
  const flags = Object.entries(filters).flatMap(([name, value]) => [`--${name}`, value]);
  expect(await cli(["report", "--lake", lake.path, "--out", out, ...flags])).toMatchObject({ status: 0 });
  const some = await open(out);
  expect(await some.title()).toBe("Punctuality of flights from QAA and QAB, 10 Mar 2023 to 31 Aug 2023");
  await expectHeadline(filters, some);
  await expectTable("months", await query("punctuality", { ...filters, by: "month" }), some);
  await expectTable("like-for-like", await query("like-for-like", filters), some);
  await expectTable("knock-on", await query("knock-on", filters), some);
  await expectTable("causes", await query("delay-causes", filters), some);
});

test("the page and all its tables fit a phone", async () => {
  expect(await overflowing(await open(report, { width: 360 }))).toEqual([]);
});
