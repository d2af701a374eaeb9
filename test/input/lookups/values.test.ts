import { expect, test } from "vitest";
import { statuses, testLake } from "../../support/lake.js";

test("airports get their places, in either decimal mark, and a bad place costs only itself", async () => {
  const lake = await testLake();
  const unreadable = Array.from({ length: 12 }, (_, index) => `Y${index + 10};Far;33 56 N;5`);
  const rows = ["ZZA;Meadow;33,942;-118.408", "ZZB;Marsh;0;0", "ZZC;Moor;91;5", ...unreadable];
  await lake.load(["iata;airport;lat;long", ...rows, ""].join("\n"), "iata,airport,lat,long\nZZA,Renamed,,7\n");
  expect((await lake.sql("SELECT * EXCLUDE (id) FROM airports WHERE code > 'Z'")).map(Object.values)).toEqual([
    ["ZZA", "Renamed", 33.942, -118.408],
    ["ZZB", "Marsh", null, null],
    ["ZZC", "Moor", null, null],
  ]);
  const rejects = await lake.rejects();
  expect(rejects).toHaveLength(13);
  expect(rejects[0]).toMatchObject({ line: 4, column: "latitude", value: "91" });
});

test("aircraft get the year they were built, unless it is one of the ways to say unknown", async () => {
  const lake = await testLake();
  const years = ["1998", "2001.0", "2004-05-01", "0000", "None", "NA", "98"];
  await lake.load(`tailnum,model,year\n${years.map((year, index) => `N${index}Z,L-1,${year}\n`).join("")}`);
  const built = await lake.sql("SELECT year_built FROM aircraft ORDER BY tail_num");
  expect(built.flatMap(Object.values)).toEqual([1998, 2001, 2004, null, null, null, null]);
  expect(await lake.rejects()).toMatchObject([{ line: 8, value: "98" }]);
});

test("OpenFlights' lists load without their own ids", async () => {
  const lake = await testLake();
  const summary = await lake.load(
    '10140,"Meadow","Town","Chad","ZZA","KZZA",1.5,-225E-2,9,-6,"A","Africa/Ndjamena"\n' +
      '10141,"Strip","Town","Chad",\\N,"KZZB",1,2,9,-6,"A",\\N\n',
    '-1,"Unknown",\\N,"-","N/A",\\N,\\N,"Y"\n2,"Gone",\\N,"ZA","GON","","Peru","N"\n3,"Zephyr",\\N,"ZA","ZEP","Z","Chad","Y"\n',
  );
  expect(statuses(summary)).toEqual(["loaded", "loaded"]);
  expect(await lake.sql("FROM airports")).toEqual([
    { id: null, code: "ZZA", name: "Meadow", latitude: 1.5, longitude: -2.25 },
  ]);
  expect(await lake.sql("FROM carriers")).toEqual([{ code: "ZA", name: "Zephyr", country: "Chad" }]);
});

test("quotes of every habit are read, and a stray one costs only its own line", async () => {
  const lake = await testLake();
  const rows = [
    'ZZA,"The ""Hub"", East"',
    'ZZB,"W. \\"Bud\\", Field"',
    'ZZC,"Never closed',
    "ZZD,Plain",
    '"ZZE" , "Spaced, out" ',
    'ZZF,"Two\nlines"',
    'ZZG,6" Strip',
    ' "ZZH",Città',
    'ZZI,"Shut" early',
  ];
  await lake.load(`iata,airport\n${rows.join("\n")}\n`);
  expect((await lake.sql("SELECT name FROM airports ORDER BY code")).flatMap(Object.values)).toEqual([
    'The "Hub", East',
    'W. "Bud", Field',
    "Plain",
    "Spaced, out",
    "Two\nlines",
    '6" Strip',
    "Città",
  ]);
  expect((await lake.rejects()).map(({ line }) => line)).toEqual([4, 11]);
});

// A pattern that is quadratic in a value's length takes minutes over these.
test("a value of a million spaces or commas does not stall a lookup", async () => {
  const lake = await testLake();
  const [spaces, commas] = [" ", ","].map((filler) => filler.repeat(1_000_000));
  const { inputs } = await lake.load(
    `carrier_code,carrier_name\nZA,Zephyr${spaces}Air\nZB,Air (1990 -${spaces}x\n`,
    `airport_code,airport_name,latitude\nZZA,"Meadow${commas}",1\nZZB,Heath,1${spaces}2\n`,
  );
  expect(inputs).toMatchObject([
    { table: "carriers", rows: 2 },
    { table: "airports", rows: 2, badValues: 1 },
  ]);
});
