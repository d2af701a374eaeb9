import { dirname } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { zip } from "../../support/containers.js";
import { csv, flights, without } from "../../support/flights.js";
import { statuses, type TestLake, testLake } from "../../support/lake.js";
import { contentsOf, splitAt } from "../../support/steps.js";

const OWN_NAMES = "ds,von,nach,late\n2023-01-15,OKC,DFW,7\n";
const MAP = { fl_date: "ds", origin: "von", dest: "nach", arr_delay: "late" };

const listed = async (lake: TestLake, columns: string) =>
  (await lake.sql(`SELECT concat_ws(' ', ${columns}) FROM flights ORDER BY ALL`)).flatMap(Object.values);

test("a refusal lists the file's columns and shows flags that load it", async () => {
  const lake = await testLake();
  const path = lake.file(OWN_NAMES);
  const [{ status, reason = "" }] = (await lake.run([path])).inputs;
  expect([status, reason]).toEqual(["refused", expect.stringContaining("ds, von, nach")]);
  expect(reason).not.toMatch(/download/i);
  const map = Object.fromEntries([...reason.matchAll(/--map (\w+)=(\w+)/g)].map((flag) => flag.slice(1)));
  await lake.run([path], { map });
  expect(await listed(lake, "fl_date, origin, dest")).toEqual(["2023-01-15 OKC DFW"]);
});

test("the same bytes are another input under other values, but not under a flag that they have no use for", async () => {
  const lake = await testLake();
  const [yearless, dated] = [lake.file("month,day,origin,dest\n2,3,OKC,DFW\n"), lake.file(csv(flights(1)))];
  const statusesIn = async (year: number) => statuses(await lake.run([yearless, dated], { set: { year } }));
  expect(await statusesIn(2015)).toEqual(["loaded", "loaded"]);
  expect(await statusesIn(2015)).toEqual(["unchanged", "unchanged"]);
  expect(await statusesIn(2016)).toEqual(["loaded", "unchanged"]);
  expect(await listed(lake, "fl_date")).toEqual(["2015-02-03", "2016-02-03", "2023-01-15"]);
});

test("--set gives the year of a date column that has none", async () => {
  const lake = await testLake();
  const path = lake.file("date,origin,dest\n18-Jan,OKC,DFW\n29-Feb,OKC,DFW\n");
  expect((await lake.run([path])).inputs[0].reason).toContain("--set year=");
  await lake.run([path], { set: { year: 2016 } });
  expect(await listed(lake, "fl_date")).toEqual(["2016-01-18", "2016-02-29"]);
});

test("--map wins over a column's usual name, names a lookup's columns, and is warned of if unused", async () => {
  const lake = await testLake();
  const files = [lake.file(csv(flights(1, { fixed: 9 }))), lake.file("kz,titel\nAA,Aster\n")];
  const map = { ARR_DELAY: "Fixed", code: "kz", carrier_name: "titel", dep_delay: "missing" };
  const { warnings } = await lake.run(files, { map });
  expect(warnings).toEqual([expect.stringContaining("--map dep_delay=missing changed nothing")]);
  expect(await lake.sql("SELECT airline, max_arr_delay FROM route_stats")).toEqual([
    { airline: "Aster", max_arr_delay: 9 },
  ]);
});

test("a file with no header is mapped by its fields' places, also when it is long and packed", async () => {
  const lake = await testLake();
  const path = lake.file(gzipSync(`7,2023-01-15,OKC,DFW,${"x".repeat(9000)}\n`.repeat(300)));
  expect((await lake.run([path])).inputs[0].reason).toContain("--map fl_date=column1");
  await lake.run([path], { map: { arr_delay: "column1", fl_date: "column2", origin: "column3", dest: "column4" } });
  expect(await listed(lake, "fl_date, origin, dest, arr_delay")).toEqual(Array(300).fill("2023-01-15 OKC DFW 7"));
});

test("a value that is set stays text", async () => {
  const lake = await testLake();
  await lake.run([lake.file(csv(flights(1)))], { set: { origin_city_name: "O'Fallon'); --" } });
  expect(await listed(lake, "origin_city_name")).toEqual(["O'Fallon'); --"]);
});

test.each([
  [{ map: { ds: "fl_date" } }, "Our column comes first"],
  [{ set: { month: 13 } }, "--set month"],
  [{ set: { arr_delay: "soon" } }, "not a whole number"],
  [{ set: { carrier: "AA", op_unique_carrier: "DL" } }, "given twice"],
])("%j is wrong usage", async (flags, message) => {
  const lake = await testLake();
  await expect(lake.run([lake.file(OWN_NAMES)], flags)).rejects.toThrow(message);
});

test("a split file is read with the flags as a whole one is", async () => {
  const [whole, split] = [await testLake(), await testLake()];
  const path = whole.file(OWN_NAMES + "2023-01-16,OKC,TUL,3\n".repeat(20));
  const flags = { map: MAP, set: { op_unique_carrier: "WN" } };
  await whole.run([path], flags);
  await split.run([path], flags, splitAt(200));
  expect(await listed(split, "op_unique_carrier")).toEqual(Array(21).fill("WN"));
  expect(await contentsOf(split)).toEqual(await contentsOf(whole));
  expect(statuses(await split.run([path], flags))).toEqual(["unchanged"]);
});

const PART = csv(without(flights(1), "FL_DATE", "OP_UNIQUE_CARRIER"));
const JOB = {
  _SUCCESS: "",
  "fl_date=2023-01-15/carrier=PA%20(1)/part-0.csv": PART,
  "fl_date=2023-01-16/carrier=__HIVE_DEFAULT_PARTITION__/part-0.csv": PART,
  "fl_date=2023-01-16/carrier=__HIVE_DEFAULT_PARTITION__/part-1.csv": "",
};

test.each(["folder", "zip"])(
  "NAME=VALUE folders in a %s supply columns, even to parts of equal bytes",
  async (kind) => {
    const lake = await testLake();
    const [marker] = Object.entries(JOB).map(([name, text]) => lake.file(text, `job/${name}`));
    const input = kind === "zip" ? lake.file(zip(JOB)) : dirname(marker);
    expect(statuses(await lake.run([input]))).not.toContain("refused");
    expect(await listed(lake, "fl_date, op_unique_carrier")).toEqual(["2023-01-15 PA (1)", "2023-01-16"]);
    expect((await lake.run([input])).committed).toBe(false);
  },
);

const flightOn = (day: number) => `fl_date,origin,dest\n2023-01-0${day},OKC,DFW\n`;

test("a folder's value is read as a file's would be, and one that is no value of its column is warned of", async () => {
  const lake = await testLake();
  const folders = [
    "Airline=Delta Air Lines Inc",
    "cancellation_code=NULL",
    "carrier=nan",
    "flight=domestic",
    "carrier=NA",
  ];
  const { warnings } = await lake.run(folders.map((folder, day) => lake.file(flightOn(day + 1), `${folder}/a.csv`)));
  expect(
    await listed(lake, "day_of_month, cancelled, op_unique_carrier, cancellation_code, op_carrier_fl_num"),
  ).toEqual(["1 false DL", "2 false", "3 false", "4 false", "5 false NA"]);
  expect(warnings).toEqual([expect.stringContaining('"domestic"')]);
});

test("a folder's date that has two readings loads with the --date-order that its refusal names", async () => {
  const lake = await testLake();
  const path = lake.file("origin,dest\nOKC,DFW\n", "FL_DATE=1%2F2%2F2023 12%3A00%3A00 AM/part-0.csv");
  expect((await lake.run([path])).inputs[0].reason).toContain("--date-order");
  await lake.run([path], { dateOrder: "mdy" });
  expect(await listed(lake, "fl_date")).toEqual(["2023-01-02"]);
});

test.each([
  ["too few fields", "2023-01-01,OKC,DFW"],
  ["too many fields", "2023-01-01,OKC,DFW,1,2"],
  ["a stray quote", '2023-01-01,"OKC,DFW,1'],
])("a first row with %s is rejected, not lost, where fields are mapped by place", async (_, first) => {
  const lake = await testLake();
  const path = lake.file(`${first}\n${"2023-01-02,OKC,DFW,4\n".repeat(3)}`);
  const { rows } = await lake.run([path], { map: { fl_date: "column1", origin: "column2", dest: "column3" } });
  expect(rows).toMatchObject({ read: 4, loaded: 3, rejected: 1 });
});

test("the airports that a refusal suggests go by their names, and it says when those do not tell", async () => {
  const files = ["to,currency,from\nDFW,USD,OKC", "dst_id,src_id\n11298,13851", "a,n,b\nDFW,12345,OKC"];
  const { inputs } = await (await testLake()).load(
    ...files.map((text) => `date,${text.replace("\n", "\n2023-01-01,")}\n`),
  );
  expect(inputs.map(({ reason }) => reason?.split("give ")[1])).toEqual([
    "--map origin=from --map dest=to.",
    "--map origin=src_id --map dest=dst_id.",
    expect.stringMatching(/origin=a --map dest=b\. Check which/),
  ]);
});

test("a date that is no date is shown with the parts that its folders gave", async () => {
  const lake = await testLake();
  await lake.run([lake.file("day,origin,dest\n30,OKC,DFW\n3,OKC,DFW\n", "year=2023/month=2/part-0.csv")]);
  expect(await lake.rejects()).toMatchObject([{ reason: expect.stringContaining('"2023-2-30"') }]);
});

test("a mapped delay or date is not outvoted by the file's own columns", async () => {
  const lake = await testLake();
  const path = lake.file(
    "date,y,m,d,origin,dest,ArrDelay,ArrDelayMinutes,ArrDel15,fixed\n2024-06-06,2023,4,1,OKC,DFW,50,50,1,3\n",
  );
  await lake.run([path], { map: { arr_delay: "fixed", year: "y", month: "m", day_of_month: "d" } });
  expect(await listed(lake, "fl_date, arr_delay, arr_delay_new, arr_del15")).toEqual(["2023-04-01 3 3 false"]);
});

test("a flag for the flights' carrier does not turn a list of airports into carriers", async () => {
  const lake = await testLake();
  const files = ["date,origin,dest,code\n2023-01-15,OKC,DFW,ZA\n", "code,name\nOKC,Meadow Airport\n"];
  const { inputs } = await lake.run(
    files.map((text) => lake.file(text)),
    { map: { op_unique_carrier: "code" } },
  );
  expect(inputs.map(({ table }) => table)).toEqual(["flights", "airports"]);
});
