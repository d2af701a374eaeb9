import { expect, test } from "vitest";
import { openLake } from "../../../src/lake/journal/open.js";
import { csv, flight } from "../../support/flights.js";
import { testLake } from "../../support/lake.js";

const described = (...rows: string[]) => `Code,Description\n${rows.join("\n")}\n`;

test("lookups loaded afterwards fill the names, rewriting only the route_stats they change", async () => {
  const lake = await testLake();
  await lake.load(csv([flight(), flight({ FL_DATE: "2023-02-01", OP_UNIQUE_CARRIER: "DL", ORIGIN: "ATL" })]));
  const before = (await openLake(lake.storage)).state;
  await lake.load(described("AA, American Airlines "), "iata,airport,city\nOKC,Will Rogers,Oklahoma City\n");
  expect(await lake.sql("SELECT airline, origin_airport FROM route_stats ORDER BY month")).toEqual([
    { airline: "American Airlines", origin_airport: "Will Rogers" },
    { airline: null, origin_airport: null },
  ]);
  const after = (await openLake(lake.storage)).state;
  expect(after.versions).toEqual({ flights: 0, route_stats: 1, carriers: 1, airports: 1, aircraft: 1 });
  expect(after.months["2023-02"]).toEqual(before.months["2023-02"]);
});

test("the first row of a file wins, then a Code,Description name, then the later file, and nothing is lost to a gap", async () => {
  const lake = await testLake();
  await lake.load("carrier_code,name,country\nAA,First,US\nAA,Second,FR\nDL,Old,US\nUA,Kept,US\n");
  await lake.load(
    described("AA,Described Air", "AA,Second Air"),
    "carrier_code,name,country\nAA,Later,\nDL,New,\nUA,,CA\n",
  );
  expect((await lake.sql("FROM carriers ORDER BY code")).map(Object.values)).toEqual([
    ["AA", "Described Air", "US"],
    ["DL", "New", "US"],
    ["UA", "Kept", "CA"],
  ]);
});

test("the carrier history only names carriers that nothing else does", async () => {
  const lake = await testLake();
  await lake.load(described("AA,American Airlines"), described("AA,Old Air (1960 - 1970)", "PA,Pan Am (1960 - )"));
  expect((await lake.sql("SELECT name FROM carriers ORDER BY code")).map(({ name }) => name)).toEqual([
    "American Airlines",
    "Pan Am",
  ]);
});

test("BTS's two airport lists tie ids to codes where a description stands once, even across runs", async () => {
  const lake = await testLake();
  await lake.load(
    described('13851,"Oklahoma City, OK: Will Rogers"', '10001,"Twin, AK: Strip"', '10002,"Twin, AK: Strip"'),
  );
  await lake.load(described('OKC,"Oklahoma City, OK: Will Rogers"', 'TWN,"Twin, AK: Strip"'));
  expect((await lake.sql("SELECT id, code FROM airports ORDER BY ALL")).map(Object.values)).toEqual([
    [10001, null],
    [10002, null],
    [13851, "OKC"],
    [null, "TWN"],
  ]);
});

test("a code that two airports have had goes to the open one", async () => {
  const lake = await testLake();
  await lake.load(
    "AIRPORT_ID,AIRPORT,AIRPORT_IS_CLOSED,AIRPORT_IS_LATEST\n16440,AUS,1,1\n10423,BSM,0,0\n10423,AUS,0,1\n",
  );
  expect(await lake.sql("SELECT id FROM airports WHERE code = 'AUS'")).toEqual([{ id: 10423 }]);
});

test("an aircraft may be a tail number alone, and a quote may be escaped as R does", async () => {
  const lake = await testLake();
  const { warnings } = await lake.load(
    "tailnum,type,manufacturer,model\nN1\nN2,Corp,BOEING,737\n",
    '"iata","airport"\n"DBN","W. \\"Bud\\" Barron "\n',
  );
  expect(warnings).toEqual([]);
  expect(await lake.sql("SELECT tail_num, model FROM aircraft")).toEqual([
    { tail_num: "N1", model: null },
    { tail_num: "N2", model: "737" },
  ]);
  expect(await lake.sql("SELECT name FROM airports")).toEqual([{ name: 'W. "Bud" Barron' }]);
});

test("BTS's other Code,Description tables are ignored", async () => {
  const others = [
    described("A,Carrier", "B,Weather"),
    described("1,Monday", "2,Tuesday"),
    described("AK,Alaska", "NY,New York", "PR,Puerto Rico"),
    described("AD,Andorra", "FR,France"),
    described('19805,"American Airlines, Inc.: AA"'),
    described('30194,"Dallas/Fort Worth, TX"'),
    described('1385103,"Oklahoma City, OK: Will Rogers"'),
    described("614,Boeing 737-800", "A21,Airbus A321"),
    described("0600-0659,6:00AM to 6:59AM"),
  ];
  const summary = await (await testLake()).load(...others);
  expect(summary).toMatchObject({ committed: false, inputs: others.map(() => ({ status: "ignored" })) });
});
