import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { literal } from "../../../src/base/sql.js";
import { HEADERLESS } from "../../../src/input/detect/aliases.js";
import { ROOT } from "../../support/files.js";
import { csv, flight, flights } from "../../support/flights.js";
import { testLake } from "../../support/lake.js";

async function rowsOf(text: string | Uint8Array) {
  const lake = await testLake();
  const summary = await lake.load(text);
  expect(summary).toMatchObject({ inputs: [{ status: "loaded" }], warnings: [] });
  return lake.sql("FROM flights ORDER BY fl_date, op_carrier_fl_num");
}

const ONE = { fl_date: "2015-10-14", op_unique_carrier: "UA", op_carrier_fl_num: 7, origin: "EWR", dest: "IAH" };

const EXPO_ROW =
  "2015,10,14,3,2530,2355,NA,NA,UA,7,000000,NA,NA,NA,NA,95,EWR,IAH,1400,NA,NA,0,NA,1,NA,NA,NA,NA,NA".split(",");
const EXPO_FLIGHT = {
  dep_time: 130,
  dep_delay_new: 95,
  dep_del15: true,
  arr_delay_new: null,
  tail_num: null,
  diverted: true,
};

test.each([
  [
    "an older BTS archive",
    '"FlightDate","UniqueCarrier","AirlineID","Carrier","TailNum","FlightNum","Origin","Dest",\n2015-10-14,"UA",19977,"XX","N1UA","7","EWR","IAH",\n',
    { op_carrier_airline_id: 19977, tail_num: "N1UA" },
  ],
  [
    "a marketing-carrier archive",
    "FlightDate,Marketing_Airline_Network,Flight_Number_Marketing_Airline,Operating_Airline ,Flight_Number_Operating_Airline,Origin,Dest\n2015-10-14,DL,1,UA,7,EWR,IAH\n",
    {},
  ],
  [
    "a marketing-carrier row with no operator",
    "FL_DATE,MKT_UNIQUE_CARRIER,MKT_CARRIER_FL_NUM,OP_UNIQUE_CARRIER,OP_CARRIER_FL_NUM,ORIGIN,DEST\n2015-10-14,UA,7,,,EWR,IAH\n",
    {},
  ],
  [
    "Kaggle 2009-2018",
    "FL_DATE,OP_CARRIER,OP_CARRIER_FL_NUM,ORIGIN,DEST,DEP_TIME,DEP_DELAY,CANCELLED,Unnamed: 27\n2015-10-14,UA,7,EWR,IAH,1058.0,-2.0,0.0,\n",
    { dep_time: 1058, dep_delay: -2, dep_delay_new: 0, dep_del15: false },
  ],
  [
    "Kaggle 2019-2023",
    'FL_DATE,AIRLINE,AIRLINE_CODE,DOT_CODE,FL_NUMBER,ORIGIN,ORIGIN_CITY,DEST,ELAPSED_TIME,DELAY_DUE_NAS\n2015-10-14,United Air Lines,UA,19977,7,EWR,"Newark, NJ",IAH,200.0,9.0\n',
    { origin_city_name: "Newark, NJ", actual_elapsed_time: 200, nas_delay: 9 },
  ],
  [
    "Kaggle's October 2015, with ids for codes",
    "YEAR,MONTH,DAY,AIRLINE,FLIGHT_NUMBER,ORIGIN_AIRPORT,DESTINATION_AIRPORT,SCHEDULED_DEPARTURE\n2015,10,14,UA,7,11618,IAH,5\n",
    { origin: null, origin_airport_id: 11618, crs_dep_time: 5 },
  ],
  [
    "nycflights13",
    '"","year","month","day","dep_time","sched_dep_time","dep_delay","carrier","flight","tailnum","origin","dest"\n"1",2015,10,14,NA,515,NA,"UA",7,NA,"EWR","IAH"\n',
    { cancelled: true, crs_dep_time: 515, tail_num: null, dep_delay: null },
  ],
  ["Data Expo with no header", `${EXPO_ROW}\n`, EXPO_FLIGHT],
  [
    "Data Expo in alphabetical order with no header",
    `${HEADERLESS.expoAlphabetical.map((name) => EXPO_ROW[HEADERLESS.expo.indexOf(name)])}\n`,
    EXPO_FLIGHT,
  ],
  [
    "a Hadoop job's output",
    "2015,4,10,14,3,10/14/2015 12:00:00 AM,UA,N1UA,7,11618,1161802,31703,EWR,Newark NJ,New Jersey,12266,1226603,31453,IAH,Houston TX,Texas,1.00,1.00,0.00,20.00,20.00,1.00,0.00,,0.00,190.00,1400.00,6,,,,, \t\n",
    { day_of_week: 3, quarter: 4, arr_del15: true, late_aircraft_delay: null },
  ],
])("reads %s", async (_, text, more) => {
  expect(await rowsOf(text)).toMatchObject([{ ...ONE, ...more }]);
});

test("a delay from clock times falls between two hours early and a day late", async () => {
  const clocks = [
    ["0900", "0858"],
    ["2350", "0010"],
    ["0005", "2355"],
    ["1200", "1000"],
    ["1200", "0959"],
    ["2359", "2400"],
    ["0900", ""],
  ];
  const rows = await rowsOf(
    csv(
      clocks.map(([CRS_DEP_TIME, DEP_TIME], index) =>
        flight({ OP_CARRIER_FL_NUM: index, CRS_DEP_TIME, DEP_TIME, ARR_DELAY: "" }),
      ),
    ),
  );
  expect(rows.map((row) => row.dep_delay)).toEqual([-2, 20, -10, -120, 1319, 1, null]);
  expect(rows.map((row) => row.cancelled)).toEqual([false, false, false, false, false, false, true]);
});

test("words for unknown are null, but NA is a carrier and NAN an airport", async () => {
  const unknown = ["", "NA", "NULL", "NaN", "\\N"].map((word) =>
    flight({ OP_UNIQUE_CARRIER: "NA", DEST: "NAN", ARR_DELAY: word, TAIL_NUM: word }),
  );
  const tails = ["UNKNOW", "UNKNOWN", "äNKNOæ", "0", "000000"].map((TAIL_NUM) => ({ ...unknown[0], TAIL_NUM }));
  for (const rows of [unknown, tails]) {
    expect(await rowsOf(Buffer.from(csv(rows), "latin1"))).toMatchObject(
      Array(5).fill({ op_unique_carrier: "NA", dest: "NAN", arr_delay: null, tail_num: null }),
    );
  }
});

test("unknown columns are named, and rows are traced to their input", async () => {
  const lake = await testLake();
  const path = lake.file(csv([flight({ Meal: "none", QUARTER: 1 })]), 'it\'s "odd" [é] *.csv');
  expect((await lake.run([path])).inputs).toMatchObject([{ input: path, ignoredColumns: ["Meal"] }]);
  expect(await lake.sql("SELECT source_file FROM flights")).toEqual([{ source_file: path }]);
});

test("reads Parquet with its own types, whatever the time zone of a timestamp", async () => {
  const lake = await testLake();
  const path = lake.file("", "flights.bin");
  await lake.context.db.run(`COPY (SELECT TIMESTAMPTZ '2015-10-14 00:00:00+00' AS FlightDate, 'UA' AS Carrier, 7.0::DOUBLE AS flight,
    'EWR' AS Origin, 'IAH' AS Dest, true AS Cancelled, [1, 2] AS extra) TO ${literal(path)} (FORMAT parquet)`);
  expect(await rowsOf(readFileSync(path))).toMatchObject([{ ...ONE, cancelled: true }]);
});

test("reads bzip2 of several blocks and streams, and refuses it cut or damaged", async () => {
  // `bzip2 -1` of a header and flights 1 to 9,000, which takes three blocks.
  const stream = readFileSync(join(ROOT, "test/fixtures/flights.csv.bz2"));
  const twice = await rowsOf(Buffer.concat([stream, stream]));
  expect(twice.map((row) => row.op_carrier_fl_num)).toEqual(
    flights(9000).flatMap((row) => [row.OP_CARRIER_FL_NUM, row.OP_CARRIER_FL_NUM]),
  );
  const { inputs } = await (await testLake()).load(
    stream.subarray(0, -3),
    stream.subarray(0, 5000),
    stream.with(5000, stream[5000] ^ 1),
  );
  expect(inputs).toMatchObject(
    Array(3).fill({ status: "refused", reason: expect.stringContaining("cut short or corrupt") }),
  );
});
