import { existsSync, lstatSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { query, type TrainOptions, type TrainProgress, train, UsageError } from "../../src/index.js";
import { tempFolder, writeInto } from "../support/files.js";
import { csv, type Flight, flights, without } from "../support/flights.js";
import { testLake } from "../support/lake.js";
import { dayOf, days, termsOf, timetable } from "./timetable.js";

/** January to March 21st. The last 20 days are the schedule's test set. */
const FLIGHTS = timetable(days(80));
const isTest = ({ FL_DATE }: Flight) => String(FL_DATE) >= dayOf(60);

async function lakeOf(...files: Flight[][]) {
  const made = await testLake();
  await made.load(...files.map((rows) => csv(rows)));
  return made.path;
}

let lake: string;
beforeAll(async () => {
  lake = await lakeOf(FLIGHTS);
});

async function trained(options: Partial<TrainOptions> = {}) {
  const out = join(tempFolder(), "model.json");
  const answer = await train({ lake, out, ...options });
  return { terms: termsOf(answer), notes: answer.notes.join("\n"), model: readFileSync(options.out ?? out, "utf8") };
}

/** By its definition: every late flight against every other. */
function aucOf(rows: Flight[], scoreOf: (row: Flight) => number) {
  const scores = (isLate: boolean) => rows.filter((row) => Number(row.ARR_DELAY) >= 15 === isLate).map(scoreOf);
  const [late, others] = [scores(true), scores(false)];
  let wins = 0;
  for (const one of late) for (const other of others) wins += (Math.sign(one - other) + 1) / 2;
  return wins / (late.length * others.length);
}

test("schedule is tested on the latest quarter of the dates, beside the late rate by carrier and hour", async () => {
  const { terms, notes } = await trained();
  expect(terms).toMatchObject({ train_rows: 60 * 48, test_rows: 20 * 48 });
  const earlier = FLIGHTS.filter((row) => !isTest(row));
  const rate = ({ OP_UNIQUE_CARRIER, CRS_DEP_TIME }: Flight) => {
    const alike = earlier.filter(
      (row) => row.OP_UNIQUE_CARRIER === OP_UNIQUE_CARRIER && row.CRS_DEP_TIME === CRS_DEP_TIME,
    );
    return alike.filter((row) => Number(row.ARR_DELAY) >= 15).length / alike.length;
  };
  expect(terms.baseline_auc).toBeCloseTo(aucOf(FLIGHTS.filter(isTest), rate), 9);
  expect(terms.test_auc).toBeGreaterThan(Number(terms.baseline_auc) + 0.1);
  expect(terms.test_log_loss).toBeLessThan(Number(terms.baseline_log_loss));
  expect(notes).not.toMatch(/the same for every flight|with every feature/);
  expect(notes).toMatch(
    /On 960 test flights the trees have an AUC of 0\.\d+, against 0\.\d+ for the plain late rate by carrier and hour/,
  );
  const shares = Object.entries(terms).filter(([term]) => term.startsWith("importance_"));
  expect(shares.reduce((total, [, share]) => total + share, 0)).toBeCloseTo(1, 9);
  expect(shares.sort((a, b) => b[1] - a[1])[0]?.[0]).toBe("importance_dest");
});

test("the test flights have no say in when boosting stops, and the saved model learns from them", async () => {
  const reversed = FLIGHTS.map((row) =>
    isTest(row) ? { ...row, ARR_DELAY: Number(row.ARR_DELAY) < 15 ? 99 : 0 } : row,
  );
  const [usual, odd] = [await trained(), await trained({ lake: await lakeOf(reversed) })];
  // The same predictions, scored against the opposite outcomes.
  expect(odd.terms.test_auc).toBeCloseTo(1 - Number(usual.terms.test_auc), 9);
  const treesIn = (model: string) => JSON.parse(model).learner.gradient_booster.model.trees;
  expect(treesIn(odd.model)).toHaveLength(treesIn(usual.model).length);
  expect(treesIn(odd.model)).not.toEqual(treesIn(usual.model));
});

test("of all that is known only after booking, a schedule model learns just whether a flight was late", async () => {
  const scrambled = FLIGHTS.map((row, index) => ({
    ...row,
    ...Object.fromEntries(
      ["DEP_DELAY", "TAXI_OUT", "TAXI_IN", "AIR_TIME", "CARRIER_DELAY", "NAS_DELAY"].map((name) => [name, index % 97]),
    ),
    ARR_DELAY: Number(row.ARR_DELAY) >= 15 ? 15 + (index % 200) : 14 - (index % 40),
  }));
  expect(await trained({ lake: await lakeOf(scrambled) })).toEqual(await trained());
});

test("says how many flights lack a feature that others have", async () => {
  const rows = timetable(days(4)).map((row, index) => (index % 4 === 0 ? row : { ...row, TAXI_OUT: null }));
  const { notes } = await trained({ lake: await lakeOf(rows), features: "takeoff" });
  expect(notes).toContain("Of 192 flights with an arrival delay, only the 48 with every feature can be used.");
});

test.each([0, 99])("says that there was nothing to learn when every flight is %i minutes late", async (delay) => {
  const alike = timetable(days(8)).map((row) => ({ ...row, ARR_DELAY: delay }));
  const { terms, notes } = await trained({ lake: await lakeOf(alike) });
  expect(terms).toMatchObject({ test_auc: null, importance_dest: 0 });
  expect(notes).toMatch(/no AUC[\s\S]*predicts the same for every flight/);
});

test.each(["takeoff", "causes"] as const)("%s has the regression's flights and its score", async (features) => {
  const { terms, notes } = await trained({ features });
  const line = termsOf(await query("regression", { lake, features }));
  expect(terms).toMatchObject({ train_rows: line.train_rows, test_rows: line.test_rows });
  expect(terms.linear_test_rmse).toBeCloseTo(Number(line.test_rmse), 9);
  expect(terms.test_r2).toBeGreaterThan(0.99);
  expect(notes.includes("cannot predict")).toBe(features === "causes");
  // The causes add up to the delay, which suits a line. The hour that costs 40 minutes more does not.
  if (features === "takeoff") expect(terms.test_rmse).toBeLessThan(Number(terms.linear_test_rmse) / 2);
});

test("says so when the trees do no better than a line", async () => {
  const straight = timetable(days(14)).map((row) => ({ ...row, ARR_DELAY: row.DEP_DELAY ?? null }));
  expect((await trained({ lake: await lakeOf(straight), features: "takeoff" })).notes).toContain("do no better");
});

test("the same flights give the same bytes, however they were loaded, and so does a sample", async () => {
  const backwards = FLIGHTS.toReversed();
  const other = await lakeOf(...[0, 1, 2].map((part) => backwards.filter((_, index) => index % 3 === part)));
  expect(await trained({ lake: other })).toEqual(await trained());
  const sample = await trained({ features: "takeoff", maxFlights: 1000 });
  expect(await trained({ lake: other, features: "takeoff", maxFlights: 1000 })).toEqual(sample);
  expect(Number(sample.terms.train_rows) + Number(sample.terms.test_rows)).toBeCloseTo(1000, -2.3);
  expect(sample.notes).toContain("a sample of about 1,000 of the 3,840 flights");
});

test("filters choose the flights", async () => {
  const { terms } = await trained({ carrier: "AA,DL", dest: "ORD", to: "2023-01-20" });
  expect(terms).toMatchObject({ train_rows: 15 * 8, test_rows: 5 * 8 });
});

test("a feature that the lake lacks is left out, and flights with no arrival are not learnt from", async () => {
  const rows = without(timetable(days(8)), "TAXI_OUT");
  const cancelled = rows.slice(0, 9).map((row) => ({ ...row, OP_UNIQUE_CARRIER: "WN", ARR_DELAY: null, CANCELLED: 1 }));
  const sparse = await lakeOf([...rows, ...cancelled]);
  const { terms, notes } = await trained({ lake: sparse, features: "takeoff" });
  expect(terms).toMatchObject({ train_rows: 7 * 48, test_rows: 48, importance_dep_delay: expect.any(Number) });
  expect(terms).not.toHaveProperty("importance_taxi_out");
  expect(notes).toContain("none of these flights has a value: taxi_out.");
  expect((await trained({ lake: sparse })).terms).toMatchObject({ train_rows: 6 * 48, test_rows: 2 * 48 });
});

test("without scheduled times, the baseline is said to go by carrier alone", async () => {
  const { notes } = await trained({ lake: await lakeOf(without(timetable(days(4)), "CRS_DEP_TIME")) });
  expect(notes).toContain("the plain late rate by carrier, and");
});

test("the season is a feature only from two years on", async () => {
  const twice = await lakeOf(timetable(["2022-01-05", "2022-07-05", "2023-01-05", "2023-07-05"]));
  expect((await trained({ lake: twice })).terms).toHaveProperty("importance_month");
  const once = await trained({ lake: twice, year: 2023 });
  expect(once.terms).not.toHaveProperty("importance_month");
  expect(once.notes).toContain("The season is left out");
});

test("a single flight gives a model, and no scores", async () => {
  const { terms, notes } = await trained({ lake: await lakeOf(flights(1)) });
  expect(terms).toMatchObject({ train_rows: 1, test_rows: 0, test_auc: null, baseline_auc: null, test_log_loss: null });
  expect(notes).toContain("none is left to test on");
});

test("says why there is nothing to learn from", async () => {
  await expect(trained({ year: 1999 })).rejects.toThrow("No flights match: the lake holds 2023-01..2023-03");
  await expect(trained({ features: "takeoff", from: "2023-01-07", to: "2023-01-07" })).rejects.toThrow("test day");
  const bare = await lakeOf([...flights(3), ...flights(3, { OP_UNIQUE_CARRIER: "DL", ARR_DELAY: null })]);
  await expect(trained({ lake: bare, features: "takeoff" })).rejects.toThrow("DEP_DELAY");
  await expect(trained({ lake: bare, carrier: "DL" })).rejects.toThrow("ARR_DELAY");
});

test.each<[object, string]>([
  [{ features: "weather" }, "schedule"],
  [{ maxFlights: 10 }, "--max-flights takes a whole number from 1000"],
  [{ maxFlights: "1e6" }, "--max-flights takes a whole number"],
  [{ top: 3 }, "--top"],
  [{ out: "" }, "train needs --out"],
  [{ out: "-" }, "it is not a file"],
  [{ out: "." }, "it is a folder"],
  [{ out: "no/such/model.json" }, "its folder does not exist"],
])("refuses %j", async (options, message) => {
  const error = await trained(options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toContain(message);
});

test("saves through a link", async () => {
  const target = writeInto(tempFolder(), "march.json", "older");
  const out = join(dirname(target), "latest.json");
  symlinkSync(target, out);
  await trained({ out, to: "2023-01-02" });
  expect([lstatSync(out).isSymbolicLink(), existsSync(target)]).toEqual([true, true]);
  expect(readFileSync(target, "utf8")).toContain("gbtree");
});

test("reports progress, and once stopped leaves an older model as it was", async () => {
  const out = writeInto(tempFolder(), "model.json", "older");
  const [controller, phases] = [new AbortController(), new Set()];
  const onProgress = ({ phase }: TrainProgress) => {
    phases.add(phase);
    if (phase === "refit") controller.abort(new Error("enough"));
  };
  await expect(train({ lake, out, onProgress, signal: controller.signal })).rejects.toThrow("enough");
  expect([...phases]).toEqual(["choose", "fit", "refit"]);
  expect([readdirSync(dirname(out)), readFileSync(out, "utf8")]).toEqual([["model.json"], "older"]);
});
