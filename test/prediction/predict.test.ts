import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect, test } from "vitest";
import { FlightlakeError, predict, train, UsageError } from "../../src/index.js";
import { cli } from "../support/cli.js";
import { tempFolder, writeInto } from "../support/files.js";
import { csv, type Flight, keyValue, without } from "../support/flights.js";
import { testLake } from "../support/lake.js";
import { days, draws, lateChance, timetable } from "./timetable.js";

const IDS: Record<string, number> = { OKC: 13851, DEN: 11292, DFW: 11298, ORD: 13930, SEA: 14747 };
const withIds = (row: Flight) => ({
  ...row,
  ORIGIN_AIRPORT_ID: IDS[String(row.ORIGIN)] ?? null,
  DEST_AIRPORT_ID: IDS[String(row.DEST)] ?? null,
});

const LATER = timetable(["2023-06-02"], 2);
const ONE = { carrier: "AA", origin: "OKC", dest: "ORD", date: "2023-06-02", time: "19:00" };

const model = join(tempFolder(), "schedule.json");
const takeoff = join(tempFolder(), "takeoff.json");
const file = (content: string | Uint8Array, name = "flights.csv") => writeInto(tempFolder(), name, content);

let lake: string;
/** What the schedule model gives for `LATER`. */
let usual: number[];

async function predicted(content: string | Uint8Array, path = model) {
  const { rows, columns, notes, warnings } = await predict({ model: path, inputs: [file(content)] });
  return {
    values: rows.map((row) => row[columns.at(-1) as string] as number),
    said: [...notes, ...warnings].join("\n"),
  };
}

beforeAll(async () => {
  const made = await testLake();
  await made.load(csv(timetable(days(80)).map(withIds)));
  lake = made.path;
  await train({ lake, out: model });
  await train({ lake, out: takeoff, features: "takeoff" });
  usual = (await predicted(csv(LATER))).values;
});

test("gives each flight about its true chance, in the files' order", async () => {
  const shuffled = [...LATER.slice(30), ...timetable(["2023-05-01"]).slice(0, 5), ...LATER.slice(0, 30).toReversed()];
  const inputs = [file(csv(shuffled.slice(0, 40)), "z.csv"), file(csv(shuffled.slice(40)), "a.csv")];
  expect(await predict({ model, inputs })).toMatchObject({
    notes: [],
    warnings: [],
    rows: shuffled.map((row) => ({
      fl_date: row.FL_DATE,
      op_unique_carrier: row.OP_UNIQUE_CARRIER,
      op_carrier_fl_num: row.OP_CARRIER_FL_NUM,
      origin: row.ORIGIN,
      dest: row.DEST,
      crs_dep_time: row.CRS_DEP_TIME,
      late_probability: expect.closeTo(lateChance(row.DEST, row.CRS_DEP_TIME), 0.5),
    })),
  });
});

test("a takeoff model gives the arrival delay, and says when a feature is unknown", async () => {
  const rows = [-5, 40, 80, null].map((delay) => ({ ...LATER[0], DEP_DELAY: delay, TAXI_OUT: 15 }));
  const { values, said } = await predicted(csv(rows), takeoff);
  expect(values).toEqual([...[0, 45, 125].map((delay) => expect.closeTo(delay, -0.8)), expect.any(Number)]);
  expect(said).toContain("dep_delay is unknown for 1 flight, and without it a prediction means little");
});

test("schedule predictions do not change when all that is known only after booking is scrambled", async () => {
  const luck = draws(3, 30 * LATER.length);
  const upTo = (most: number) => Math.floor((luck.pop() as number) * most);
  const each = (names: string, value: () => Flight[string]) => names.split(" ").map((name) => [name, value()]);
  const scrambled = LATER.map((row) => ({
    ...row,
    ...Object.fromEntries([
      ...each("DEP_TIME WHEELS_OFF WHEELS_ON ARR_TIME", () => 100 * upTo(24) + upTo(60)),
      ...each("DEP_DELAY ARR_DELAY", () => upTo(300) - 30),
      ...each("DEP_DELAY_NEW ARR_DELAY_NEW TAXI_OUT TAXI_IN AIR_TIME ACTUAL_ELAPSED_TIME", () => upTo(200)),
      ...each("CARRIER_DELAY WEATHER_DELAY NAS_DELAY SECURITY_DELAY LATE_AIRCRAFT_DELAY", () => upTo(200)),
      ...each("DEP_DEL15 ARR_DEL15 CANCELLED DIVERTED", () => upTo(2)),
      ...each("CANCELLATION_CODE", () => "ABCD".charAt(upTo(4))),
      ...each("TAIL_NUM", () => `N${upTo(999)}XX`),
    ]),
  }));
  expect(new Set(usual).size).toBeGreaterThan(3);
  expect((await predicted(csv(scrambled))).values).toEqual(usual);
  const actuals = [
    "DEP_DELAY",
    "ARR_DELAY",
    "TAXI_OUT",
    "TAXI_IN",
    "AIR_TIME",
    "CARRIER_DELAY",
    "NAS_DELAY",
    "CANCELLED",
  ];
  expect((await predicted(csv(without(LATER, ...actuals)))).values).toEqual(usual);
  // The same scrambling does move a model that may look.
  expect((await predicted(csv(scrambled), takeoff)).values).not.toEqual((await predicted(csv(LATER), takeoff)).values);
});

test.each([
  ["key/value text", keyValue(LATER)],
  ["gzip, with semicolons", gzipSync(csv(LATER, ";"))],
  ["airports by id alone", csv(without(LATER.map(withIds), "ORIGIN", "DEST"))],
  ["no distance or arrival time", csv(without(LATER, "DISTANCE", "CRS_ARR_TIME", "CRS_ELAPSED_TIME"))],
])("predicts the same from %s", async (_, content) => {
  expect((await predicted(content)).values).toEqual(usual);
});

describe("airports that were learnt by id", () => {
  const idsOnly = (rows: Flight[]) => without(rows.map(withIds), "ORIGIN", "DEST");
  async function modelOf(...files: Flight[][]) {
    const [made, out] = [await testLake(), join(tempFolder(), "model.json")];
    await made.load(...files.map((rows) => csv(rows)));
    await train({ lake: made.path, out });
    return out;
  }

  test("are known in a file that has codes too, and keep those codes", async () => {
    const inputs = [file(csv(LATER.map(withIds)))];
    expect(await predict({ model: await modelOf(idsOnly(timetable(days(80)))), inputs })).toMatchObject({
      notes: [],
      rows: LATER.map((row) => ({
        origin: "OKC",
        dest: row.DEST,
        late_probability: expect.closeTo(lateChance(row.DEST, row.CRS_DEP_TIME), 0.5),
      })),
    });
  });

  test("are the airports that other months give a code", async () => {
    const [all, january] = [timetable(days(80)), 31 * 48];
    const mixed = await modelOf(all.slice(0, january).map(withIds), idsOnly(all.slice(january)));
    expect((await predicted(csv(LATER), mixed)).values).toEqual(usual);
  });
});

test("a causes model says when a file has no causes", async () => {
  const out = join(tempFolder(), "causes.json");
  await train({ lake, out, features: "causes", to: "2023-01-05" });
  expect((await predicted(csv(LATER), out)).said).not.toContain("0 minutes");
  expect((await predicted(csv(without(LATER, "NAS_DELAY")), out)).said).toContain("counts as 0 minutes: nas_delay.");
});

test("names the columns that it did not read when a feature is absent, and takes map and set for them", async () => {
  const rows = LATER.filter((row) => row.OP_UNIQUE_CARRIER === "AA").map((row) => ({
    ...row,
    leaves: row.CRS_DEP_TIME ?? null,
  }));
  expect((await predicted(csv(rows))).said).toBe("");
  const inputs = [file(csv(without(rows, "CRS_DEP_TIME", "OP_UNIQUE_CARRIER")))];
  expect((await predict({ model, inputs })).notes.at(-1)).toMatch(/not read: leaves\..*--map/);
  const flags = ["--map", "crs_dep_time=leaves", "--set", "op_unique_carrier=AA", "--map", "distance=miels"];
  const { stdout, stderr } = await cli(["predict", "--model", model, ...inputs, ...flags, "--format", "json"]);
  expect(JSON.parse(stdout)).toMatchObject(usual.slice(0, 16).map((chance) => ({ late_probability: chance })));
  expect(stderr).toContain("--map distance=miels changed nothing");
});

test("a flight that is described gets what it would in a file", async () => {
  const index = LATER.findIndex((row) => row.DEST === "ORD" && row.CRS_DEP_TIME === 1900);
  for (const spelling of [{}, { carrier: " aa", origin: 13851, dest: "ord", date: "2023-6-2", time: "7:00 PM" }]) {
    const { rows, notes } = await predict({ model, ...ONE, ...spelling });
    expect(rows).toMatchObject([{ origin: "OKC", crs_dep_time: 1900, late_probability: usual[index] }]);
    expect(notes).toEqual([expect.stringContaining("the route's usual value")]);
  }
});

test("an unseen carrier or airport gets a prediction from the other features, and a note", async () => {
  const evening = LATER.filter((row) => row.CRS_DEP_TIME === 1900);
  const rows = [
    { ...evening.find((row) => row.DEST === "ORD"), OP_UNIQUE_CARRIER: "ZZ" },
    { ...evening[0], DEST: "XYZ" },
  ];
  const { values, said } = await predicted(csv(rows));
  expect(values).toEqual([expect.closeTo(0.9, 0.5), expect.closeTo(0.4, 0.5)]);
  expect(said).toContain("not seen the op_unique_carrier ZZ, so for 1 flight");
  expect(said).toContain("not seen the dest XYZ");
  const quoted = await predict({ model, ...ONE, carrier: "a'); --" });
  expect(quoted.rows).toMatchObject([{ op_unique_carrier: "A'); --", late_probability: values[0] }]);
});

test("a row that cannot be read is named, and the rest are predicted", async () => {
  const { values, said } = await predicted(csv(LATER.map((row, at) => (at === 1 ? { ...row, FL_DATE: "soon" } : row))));
  expect(values).toEqual(usual.toSpliced(1, 1));
  expect(said).toMatch(/1 row rejected, with no prediction[\s\S]*flights\.csv: line 3: .*soon/);
});

test.each<[object, string]>([
  [{}, "Give either files of flights, or one flight"],
  [{ ...ONE, inputs: ["flights.csv"] }, "Give either files of flights, or one flight"],
  [{ carrier: "AA", origin: "OKC" }, "also give --dest, --date, --time"],
  [{ ...ONE, date: "2023-02-30" }, "--date takes a day"],
  [{ ...ONE, date: "06/02/2023" }, "--date takes a day"],
  [{ ...ONE, date: "2999-06-02" }, "--date takes a day from 1987 to 20"],
  [{ ...ONE, time: "17" }, "--time takes hours and minutes"],
  [{ ...ONE, time: "17:75" }, "--time takes hours and minutes"],
  [{ ...ONE, model: takeoff }, "A takeoff model needs dep_delay"],
  [{ inputs: ["flights.csv"], fill: true }, "predict has no option fill"],
  [{ inputs: ["flights.csv"], dateOrder: "dym" }, "`dateOrder` is one of"],
  [{ ...ONE, model: undefined }, "`model` is the path"],
])("refuses wrong usage %#", async (options, message) => {
  const error = await predict({ model, ...options }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toContain(message);
});

describe("a model file", () => {
  const CHANGED = "it is damaged: it has changed since it was trained";

  test.each<[string, (text: string) => string | Uint8Array, string]>([
    ["empty", () => "", "it is not JSON, or is cut short"],
    ["cut short", (text) => text.slice(0, -100), "it is not JSON, or is cut short"],
    ["binary", (text) => gzipSync(text), "it is not JSON"],
    ["other JSON", () => "[1, 2]", "it is JSON, but not a model"],
    ["from elsewhere", (text) => text.replace('"flightlake":', '"other":'), "it is an XGBoost model from elsewhere"],
    ["from a later release", (text) => text.replace('format\\":1', 'format\\":2'), "it is from a later flightlake"],
    ["changed in a leaf", (text) => text.replace(/("split_conditions":\[[^\]]*,)[^,\]]+\]/, "$19E0]"), CHANGED],
    ["changed in a code", (text) => text.replace('\\"DL\\"', '\\"WN\\"'), CHANGED],
    ["a tree in a circle", (text) => text.replace('"left_children":[1', '"left_children":[0'), "it is damaged"],
    ["without its trees", (text) => text.replace('"trees":', '"shrubs":'), "it is damaged"],
  ])("that is %s is refused", async (_, damage, fault) => {
    const path = file(damage(readFileSync(model, "utf8")), "model.json");
    const error = await predict({ ...ONE, model: path }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(FlightlakeError);
    expect(error.message).toContain(`Cannot use the model ${path}: ${fault}`);
    expect(error.message).toContain("flightlake train");
  });

  test("that is missing, or a folder, is refused", async () => {
    await expect(predict({ ...ONE, model: join(tempFolder(), "no.json") })).rejects.toThrow("there is no such file");
    await expect(predict({ ...ONE, model: tempFolder() })).rejects.toThrow("it is a folder");
  });

  test("that an editor has indented still works", async () => {
    const indented = JSON.stringify(JSON.parse(readFileSync(model, "utf8")), null, 2).replaceAll("\n", "\r\n");
    expect((await predicted(csv(LATER), file(`\ufeff${indented}`, "model.json"))).values).toEqual(usual);
  });
});

describe("the command line", () => {
  test("trains the library's model, with scores on standard output and the rest on standard error", async () => {
    const out = join(tempFolder(), "model.json");
    const { status, stdout, stderr } = await cli(["train", "--lake", lake, "--out", out]);
    expect(status, stderr).toBe(0);
    expect(stdout).toMatch(/^term,value\ntrain_rows,2880\ntest_rows,960\ntest_auc,0\.\d+\nbaseline_auc,0\.\d+\n/);
    expect(stderr).toMatch(/Fitting on all flights[\s\S]*note: On 960 test flights[\s\S]*Saved /);
    expect(readFileSync(out, "utf8")).toBe(readFileSync(model, "utf8"));
  });

  test("predicts from a pipe with no lake, and exits 1 if another file is refused", async () => {
    const cwd = tempFolder();
    const broken = file(gzipSync(csv(LATER)).subarray(0, 200), "broken.csv.gz");
    const args = ["predict", "--model", model, "-", broken, "--out", "chances.csv"];
    const { status, stderr } = await cli(args, { cwd, stdin: csv(LATER.slice(0, 1)) });
    expect([status, stderr]).toEqual([1, expect.stringContaining(`refused: ${broken}`)]);
    expect(readFileSync(join(cwd, "chances.csv"), "utf8")).toBe(
      `fl_date,op_unique_carrier,op_carrier_fl_num,origin,dest,crs_dep_time,late_probability\n2023-06-02,AA,1,OKC,DEN,700,${usual[0]}\n`,
    );
  });

  test.each(["model.json", "./flights.csv"])("does not save its rows over %s, which it reads", async (out) => {
    const cwd = tempFolder();
    writeInto(cwd, "model.json", readFileSync(model));
    writeInto(cwd, "flights.csv", csv(LATER));
    const before = readFileSync(join(cwd, out), "utf8");
    const { status, stderr } = await cli(["predict", "--model", "model.json", "flights.csv", "--out", out], { cwd });
    expect([status, stderr]).toEqual([2, expect.stringContaining("would replace a file that predict reads")]);
    expect(readFileSync(join(cwd, out), "utf8")).toBe(before);
  });

  test("exits 2 for wrong usage and 1 for a wrong model, with no stack trace", async () => {
    const flight = Object.entries(ONE).flatMap(([name, value]) => [`--${name}`, value]);
    expect(await cli(["predict", "--model", model, ...flight.slice(2)])).toMatchObject({ status: 2, stdout: "" });
    const { status, stderr } = await cli(["predict", "--model", file(csv(LATER)), ...flight]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^[^\n]*Cannot use the model [^\n]*\n$/)]);
  });
});
