import { expect, test } from "vitest";
import { statuses, type TestLake, testLake } from "../../support/lake.js";

const lines = (...rows: string[]) => `${rows.join("\n")}\n`;
const valuesOf = async (lake: TestLake, columns: string) =>
  (await lake.sql(`SELECT ${columns} FROM flights ORDER BY fl_date`)).map(Object.values);

const departures = (airport: string) =>
  lines(
    "Detailed Statistics Departures",
    `Origin Airport: Meadow, ZZ: Meadow Field (${airport})`,
    "",
    "Carrier Code,Date (MM/DD/YYYY),Destination Airport,Actual departure time,Actual elapsed time (Minutes),Departure delay (Minutes)",
    "ZA,03/01/2019,ZZB,24:00,80,0",
    "ZA,03/02/2019,ZZB,00:00,0,0",
    "ZA,03/03/2019,ZZB,07:10,0,12",
    "",
    " SOURCE: Bureau of Transportation Statistics",
  );

test("Detailed Statistics takes its airport from the title, and its zeros for cancelled or diverted", async () => {
  const lake = await testLake();
  expect(await lake.load(departures("ZZA"))).toMatchObject({ rows: { rejected: 0 }, warnings: [] });
  expect(await valuesOf(lake, "origin, dep_time, dep_delay, actual_elapsed_time, cancelled, diverted")).toEqual([
    ["ZZA", 2400, 0, 80, false, false],
    ["ZZA", null, null, null, true, false],
    ["ZZA", 710, 12, null, false, true],
  ]);
});

test("the title of an export of one flight is not taken for keys and values", async () => {
  const title = ["Detailed Statistics Arrivals", "Destination Airport: Meadow (ZZA)", "Airline: Zephyr (ZA)"];
  const lake = await testLake();
  await lake.load(lines(...title, "Carrier Code,Date (MM/DD/YYYY),Origin Airport", "ZA,03/01/2019,ZZB"));
  expect(await valuesOf(lake, "origin, dest")).toEqual([["ZZB", "ZZA"]]);
});

test("joined exports for two airports are refused, since one would get the other's", async () => {
  const { inputs } = await (await testLake()).load(departures("ZZA") + departures("ZZC"));
  expect(inputs).toMatchObject([{ status: "refused", reason: expect.stringMatching(/line 11.*ZZC/) }]);
});

test("airlines' names become codes, and one that is not known is warned of", async () => {
  const lake = await testLake();
  const rows = ["Delta Air Lines Inc", "Skywest Airlines Inc.", "Zephyr Air"].map(
    (name, index) => `2023-01-0${index + 1},${name},ZZA,ZZB,4`,
  );
  const { warnings } = await lake.load(lines("FlightDate,Airline,Dep_Airport,Arr_Airport,Arr_Delay", ...rows));
  expect((await valuesOf(lake, "op_unique_carrier")).flat()).toEqual(["DL", "OO", "ZEPHYR AIR"]);
  expect(warnings).toEqual([expect.stringContaining('"Zephyr Air"')]);
});

test("Data Expo with no header may have fields of its own at either end, and Hive's delimiter", async () => {
  const expo = (day: number) =>
    `1999,5,${day},1,700,700,800,755,ZA,4,N4ZA,60,55,45,5,0,ZZA,ZZB,300,5,10,0,NA,0,NA,NA,NA,NA,NA`;
  const lake = await testLake();
  await lake.load(lines(`${expo(3)},YES,NO`), lines(`17,${expo(10)}`), lines(expo(17).replaceAll(",", "\x01")));
  expect(await valuesOf(lake, "day_of_month, dest, arr_delay")).toEqual([3, 10, 17].map((day) => [day, "ZZB", 5]));
});

test("a refusal says what the file is, and only BTS's form is to be downloaded again", async () => {
  const files: [content: string, says: RegExp][] = [
    ["version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n", /Git LFS/],
    ["Obj\x01\x04\x14avro.codec", /Avro/],
    ["ARROW1\0\0", /Arrow/],
    ["\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0", /\.xls\b/],
    [lines("year,month,carrier,airport,arr_flights,arr_del15", "2023,1,ZA,ZZA,9,1"), /totals.*reconcile/],
    [lines("origin,year,month,day,temp,wind_speed", "ZZA,2013,1,1,39,10"), /weather/],
    [lines("OP_UNIQUE_CARRIER,ARR_DELAY,ORIGIN,DEST", "ZA,4,ZZA,ZZB"), /Download it again.*FL_DATE/],
  ];
  const summary = await (await testLake()).load(...files.map(([content]) => Buffer.from(content, "latin1")));
  expect(new Set(statuses(summary))).toEqual(new Set(["refused"]));
  expect(summary.inputs.map(({ reason }) => reason)).toEqual(files.map(([, says]) => expect.stringMatching(says)));
  expect(summary.inputs.filter(({ reason }) => reason?.includes("Download it again"))).toHaveLength(1);
});

test("an export whose zeros were cleared still has its cancelled flights", async () => {
  const lake = await testLake();
  await lake.load(departures("ZZA").replace("00:00,0,0", ",,"));
  expect((await valuesOf(lake, "cancelled")).flat()).toEqual([false, true, false]);
});

test("an export that is joined to one with no title does not take that one's airport", async () => {
  const lake = await testLake();
  const path = lake.file(departures("ZZA").replace(/.*\n.*\n/, "") + departures("ZZC"));
  const { inputs } = await lake.run([path], { set: { origin: "ZZA" } });
  expect(inputs).toMatchObject([{ status: "refused", reason: expect.stringContaining("another export") }]);
});

test("departure_airport is the origin's code only in a file with no id for it, and a detail may be in a lookup", async () => {
  const lake = await testLake();
  const { inputs } = await lake.load(
    lines("date,departure_airport,arrival_airport", "2023-01-01,ZZA,ZZB"),
    lines(
      "date,OriginAirportID,DestAirportID,departure_airport,arrival_airport",
      "2023-02-01,10001,10002,Meadow,Heath",
    ),
    lines("carrier,name,origin_wac", "ZA,Zephyr Air,74"),
  );
  expect(await valuesOf(lake, "origin, dest")).toEqual([
    ["ZZA", "ZZB"],
    [null, null],
  ]);
  expect(inputs[2]).toMatchObject({ table: "carriers" });
});
