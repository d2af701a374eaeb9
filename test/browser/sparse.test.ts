import { expect, test } from "vitest";
import { storeReconciliation } from "../../src/analyses/reconcile/stored.js";
import { openLake } from "../../src/lake/journal/open.js";
import { buildReport, refreshReport } from "../../src/report/report.js";
import { tempFolder, writeInto } from "../support/files.js";
import { csv, flight, flights } from "../support/flights.js";
import { reportingLake } from "../support/lake.js";
import { card, cells, choose, download, open, shown } from "./page.js";

/** The report on lakes that lack months, columns or flights, and what it says of their quality. */

const reportOn = async (...contents: string[]) => open((await (await reportingLake()).load(...contents)).report);

test("a missing month is a gap in the line, and one line says what else to load", async () => {
  const months = ["01", "02", "04", "05"].map((month) => flight({ FL_DATE: `2023-${month}-15` }));
  const page = await reportOn(csv([...months, flight({ FL_DATE: "never" })]));
  const line = await card(page, "Month by month").locator('[aria-label="line"] path').getAttribute("d");
  expect(line?.match(/M/g)).toHaveLength(2);
  expect(await page.locator("#quality").textContent()).toMatch(/Missing: 2023-03.*1 row rejected/);
  expect(await page.locator(".missing").textContent()).toMatch(
    /CRS_DEP_TIME.*latitude.*CARRIER_DELAY.*aircraft lookup/,
  );
  expect(await page.locator("#causes, #planes").count()).toBe(0);
});

test.each([
  ["only dates and airport ids", "FL_DATE,ORIGIN_AIRPORT_ID,DEST_AIRPORT_ID\n2023-01-15,13851,11298\n", "ARR_DELAY"],
  ["only a lookup", "carrier_code,name,country\nAA,American,United States\n", "flightlake run"],
])("a lake with %s has a report that says what to load", async (_, content, remedy) => {
  const text = await (await reportOn(content)).locator("body").innerText();
  expect(text).toContain(remedy);
  expect(text).not.toMatch(/NaN|undefined|null/);
});

test("a carrier is ranked against its rivals, and not at all on a few flights", async () => {
  let flown = 0;
  const fly = (OP_UNIQUE_CARRIER: string, DEST: string, onTime: number, late: number) =>
    [...Array(onTime).fill(0), ...Array(late).fill(60)].map((ARR_DELAY) =>
      flight({ OP_UNIQUE_CARRIER, DEST, ARR_DELAY, OP_CARRIER_FL_NUM: ++flown }),
    );
  // EASY has the better share overall, since it mostly flies the easy route. HARD beats it on both.
  const page = await reportOn(
    csv([
      ...[...fly("EASY", "HNL", 360, 40), ...fly("EASY", "LGA", 50, 50)],
      ...[...fly("HARD", "HNL", 100, 0), ...fly("HARD", "LGA", 280, 120)],
      ...fly("TINY", "HNL", 32, 0),
    ]),
  );
  const ranking = card(page, "like for like");
  expect(await ranking.locator(".finding").textContent()).toMatch(/^HARD is on time/);
  expect(await ranking.locator(".chart").getAttribute("aria-label")).not.toContain("TINY");
  expect(await ranking.locator(".note").textContent()).toMatch(/Not ranked.*TINY/);
});

test("a carrier that left a route years ago is not the one to take", async () => {
  const fly = (OP_UNIQUE_CARRIER: string, ARR_DELAY: number, years: number[]) =>
    years.flatMap((year) => flights(40, { OP_UNIQUE_CARRIER, ARR_DELAY, FL_DATE: `${year}-01-15` }));
  const page = await reportOn(csv([...fly("GONE", 0, [1990, 1991]), ...fly("HERE", 20, [2022, 2023])]));
  expect(await card(page, "Which airline").innerText()).toMatch(/2022 and 2023[\s\S]*Only HERE flies this route/);
  await choose(page, "year", 1991);
  expect(await shown(page, "route-carriers")).toMatchObject([{ Carrier: "GONE", Flights: 40, "On time": 100 }]);
});

test("a report of one carrier does not call it a route's only one, and a link to another says so as text", async () => {
  const lake = await reportingLake();
  await lake.load(csv(["AA", "DL"].flatMap((OP_UNIQUE_CARRIER) => flights(40, { OP_UNIQUE_CARRIER, ARR_DELAY: 0 }))));
  const html = await buildReport(await openLake(lake.storage), lake.context, { carrier: "AA" });
  const page = await open(writeInto(tempFolder(), "aa.html", html), { choices: "year=2023&carrier=<b>DL" });
  expect(await card(page, "Which airline").locator(".finding").textContent()).toBe("AA is 100% on time on this route.");
  expect(await page.locator("header .note").allTextContents()).toEqual([
    'This report has no carrier "<b>DL", so it shows all its carriers.',
  ]);
});

test("a cancelled flight is no part of any average delay, and a download runs no formula", async () => {
  const late = flight({ ARR_DELAY: 30, CANCELLED: 0 });
  const page = await reportOn(
    csv([late, { ...late, OP_CARRIER_FL_NUM: 2, ARR_DELAY: null, CANCELLED: 1 }]),
    "carrier_code,name,country\nAA,=1+1,Nowhere\n",
  );
  expect(await page.locator("header").innerText()).toContain("30.00 min");
  for (const id of ["route-carriers", "airports", "airport-routes"]) {
    expect(await shown(page, id), id).toMatchObject([{ Flights: 2, "Avg delay (min)": 30 }]);
  }
  expect(await download(page, "route-carriers")).toMatchObject([{ airline: "'=1+1", avg_minutes_late: 30 }]);
});

test("the page says which months equal BTS's totals and what differs, until their flights change", async () => {
  const lake = await reportingLake();
  const dates = ["2002-12-15", "2022-12-15", "2023-01-15", "2023-02-15"];
  await lake.load(csv(dates.map((FL_DATE) => flight({ FL_DATE }))));
  const equal = { pairs: 1, measures: ["flights"], onlyPublished: ["DL"], differenceCount: 0, differences: [] };
  const differences = [{ op_unique_carrier: "AA", dest: "DFW", measure: "flights", lake: 1, published: 1200 }];
  const opened = await openLake(lake.storage);
  await storeReconciliation(opened, { ...equal, month: "2022-12" });
  await storeReconciliation(opened, { ...equal, month: "2023-01", differenceCount: 1, differences });

  const page = await open(await refreshReport(lake.storage, lake.context, { isStale: true }));
  expect(await page.locator(".checks > div", { hasText: "BTS's totals" }).locator("p").allTextContents()).toEqual([
    "2022-12: equal to BTS's published totals.",
    "2023-01: different from BTS's published totals.",
    expect.stringMatching(/not compared: DL\.$/),
    expect.stringMatching(/^2023-02: not compared yet/),
    "2002-12: BTS publishes no totals before June 2003.",
  ]);
  expect(await cells(page, "differences")).toEqual([
    ["Jan 2023", expect.stringContaining("AA to DFW has flights 1 against 1,200")],
  ]);
  expect(await page.locator(".source").textContent()).toContain("differs from BTS's published totals");
  await choose(page, "year", 2022);
  expect(await page.locator(".source").textContent()).toContain("equal to BTS's published totals");

  const changed = await open((await lake.load(csv(flights(2, { FL_DATE: "2022-12-15" })))).report);
  expect(await changed.locator("body").innerText()).not.toContain("equal to");
});
