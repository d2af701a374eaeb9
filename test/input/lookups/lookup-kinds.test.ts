import { describe, expect, test } from "vitest";
import { openLake } from "../../../src/lake/journal/open.js";
import { testLake } from "../../support/lake.js";

const lines = (...rows: string[]) => `${rows.join("\n")}\n`;
const many = (count: number, row: (index: number) => string) => Array.from({ length: count }, (_, index) => row(index));

/** The lookups that these files give, as `key name`. */
async function namesFrom(...contents: string[]) {
  const lake = await testLake();
  const { inputs, warnings } = await lake.load(...contents);
  expect({ inputs, warnings }).toMatchObject({ inputs: contents.map(() => ({ status: "loaded" })), warnings: [] });
  const rows = await lake.sql(`SELECT concat_ws(' ', 'carrier', code, name) AS line FROM carriers
    UNION ALL SELECT concat_ws(' ', 'airport', id, code, name) FROM airports ORDER BY ALL`);
  return rows.map(({ line }) => line);
}

describe("in a file, the current row wins", () => {
  const periods = [
    ["1500101", "15001", "ZZA", "Old Meadow", "1994-06-30", "0", "0"],
    ["1500102", "15001", "ZZB", "New Meadow", "", "0", "1"],
  ];
  const MASTER =
    "AIRPORT_SEQ_ID AIRPORT_ID AIRPORT DISPLAY_AIRPORT_NAME AIRPORT_THRU_DATE AIRPORT_IS_CLOSED AIRPORT_IS_LATEST";
  test.each([
    ["AIRPORT_IS_LATEST", [1, 2, 3, 6]],
    ["AIRPORT_THRU_DATE", [1, 2, 3, 4]],
    ["AIRPORT_SEQ_ID", [0, 1, 2, 3]],
  ])("of BTS's airports by %s alone, in either order", async (_, chosen) => {
    for (const rows of [periods, periods.toReversed()]) {
      const file = lines(...[MASTER.split(" "), ...rows].map((row) => chosen.map((index) => row[index]).join()));
      expect(await namesFrom(file)).toEqual(["airport 15001 ZZB New Meadow"]);
    }
  });

  test.each([
    [
      "a code that passed to another airport, by end dates",
      lines("AIRPORT_ID,AIRPORT,AIRPORT_THRU_DATE", "15001,ZZA,5/31/1999", "15002,ZZA,"),
      ["airport 15001", "airport 15002 ZZA"],
    ],
    [
      "the same without ids",
      lines("AIRPORT,DISPLAY_AIRPORT_NAME,AIRPORT_IS_CLOSED,AIRPORT_IS_LATEST", "ZZA,Shut,1,1", "ZZA,Open,0,1"),
      ["airport ZZA Open"],
    ],
    [
      "BTS's carrier decode, by its unique codes",
      lines(
        "CARRIER,CARRIER_NAME,UNIQUE_CARRIER,UNIQUE_CARRIER_NAME,THRU_DATE_SOURCE",
        "ZA,First Zephyr,ZA (1),First Zephyr,1991-12-31",
        "ZX,Zinnia,ZA,Second Zephyr,2005-12-31",
        "ZA,Second Zephyr,ZA,Second Zephyr,",
      ),
      ["carrier ZA (1) First Zephyr", "carrier ZA Second Zephyr"],
    ],
    [
      "carriers with end dates, and else the first",
      lines(
        "carrier,name,end_date",
        "ZA,Old,2001-01-01",
        "ZA,New,9999-12-31",
        "ZB,One,2001-01-01",
        "ZB,Two,2002-01-01",
      ),
      ["carrier ZA New", "carrier ZB One"],
    ],
    [
      "BTS's carrier history",
      lines("Code,Description", "ZA,Old Air (2000 - 2012)", "ZA,New Air (2015 - )"),
      ["carrier ZA New Air"],
    ],
    [
      "airlines marked active",
      lines("Airline ID,Name,IATA,Active", "1,Gone,ZA,N", "2,Going,ZA,Y", "3,Private,-,Y", "4,Unknown,\\N,Y"),
      ["carrier ZA Going"],
    ],
  ])("of %s", async (_, file, names) => expect(await namesFrom(file)).toEqual(names));
});

test.each([
  [
    "airports among heliports with no code, and a closed one",
    lines(
      "id,ident,type,name,latitude_deg,municipality,iata_code",
      ...many(30, (index) => `${index},Z${index},heliport,Roof ${index},1.5,Town,`),
      "40,ZZ-1,closed,Former,1.5,Town,ZZA",
      "41,KZZA,small_airport,Meadow,1.5,Town,ZZA",
    ),
    ["airport ZZA Meadow"],
  ],
  ["airports cut down to code and name", lines("iata_code,name", "ZZA,Meadow Airport"), ["airport ZZA Meadow Airport"]],
  ["an air base", lines("code,name", "ZZA,Meadow Air Base"), ["airport ZZA Meadow Air Base"]],
  ["airports by FAA code", lines("faa,name,lat", "0Z1,Meadow,1.5"), ["airport 0Z1 Meadow"]],
  [
    "airports whose ids are not BTS's",
    lines("Airport ID,Name,City,IATA", "7,Meadow,Town,ZZA", "11292,Marsh,Town,ZZB"),
    ["airport ZZA Meadow", "airport ZZB Marsh"],
  ],
  ["ids beside names headed AIRPORT", lines("AIRPORT_ID,AIRPORT", "15001,Long Meadow"), ["airport 15001 Long Meadow"]],
  ["airlines with a home city", lines("iata,name,city", "ZA,Zephyr,Town"), ["carrier ZA Zephyr"]],
  ["well-known airlines by short name", lines("Code,Description", "DL,Delta"), ["carrier DL Delta"]],
  ["a name beside a remark", lines("code,name,description", "ZA,Zephyr Air,Since 1990"), ["carrier ZA Zephyr Air"]],
  [
    "airlines where NA stands for no code",
    lines("iata,name", ...many(5, (index) => `NA,Air ${index}`), "ZA,Zephyr"),
    ["carrier ZA Zephyr"],
  ],
])("a list of %s loads as what it is", async (_, file, names) => expect(await namesFrom(file)).toEqual(names));

test("lists of other things are ignored, with a remedy, under any header that names no table", async () => {
  const others = [
    ["UA,Ukraine", "AS,American Samoa", "US,United States"],
    ["UA,Ucrania", "DE,Alemania"],
    ["UKR,Ukraine", "DEU,Germany"],
    ["CO,Colorado", "OH,Ohio"],
    ["ON,Ontario", "QC,Quebec"],
    ["ha,Hausa", "as,Assamese"],
    ["NYC,New York", "CHI,Chicago"],
    ["USD,US Dollar", "ALL,Lek"],
    ["AA,Alcoa Inc.", "KO,Coca-Cola Ltd"],
    ["73H,Boeing 737-800", "32N,Airbus A320neo", "AT7,Aerospatiale ATR 72"],
    ["10001,New York", "11201,Brooklyn"],
    ["10050,Zephyr Air (Domestic)"],
  ];
  const files = [
    ...["Code,Description", "code,name"].flatMap((header) => others.map((rows) => lines(header, ...rows))),
    ...others.map((rows) => lines("code,name,latitude,city", ...rows.map((row) => `${row},1.5,Town`))),
    ...[0, 3, 6, 9].map((index) => lines("iata_code,name", ...others[index])),
    lines("iata,name,latitude", "NYC,New York,40.7"),
    lines("name,carrier", ...many(30, (index) => `Passenger ${index},AA`)),
    lines("carrier,description", "AA,Lost my bag"),
  ];
  const { committed, inputs } = await (await testLake()).load(...files);
  const ignored = { status: "ignored", reason: expect.stringContaining("carrier_code") };
  expect({ committed, inputs }).toMatchObject({ committed: false, inputs: files.map(() => ignored) });
});

test("a list with no codes is ignored for that, and one with no rows is refused", async () => {
  const { inputs } = await (await testLake()).load(lines("iata,airport", ",Roof"), lines("Code,Description"));
  expect(inputs).toMatchObject([
    { status: "ignored", reason: expect.stringContaining("none of its rows has a code") },
    { status: "refused", reason: expect.stringContaining("no rows") },
  ]);
});

test("the later file names an airport, whether it gives the id or only the code", async () => {
  const [byId, byCode] = [lines("AIRPORT_ID,AIRPORT,name", "15001,ZZA,By id"), lines("iata,airport", "ZZA,By code")];
  expect(await namesFrom(byId, byCode)).toEqual(["airport 15001 ZZA By code"]);
  expect(await namesFrom(byCode, byId)).toEqual(["airport 15001 ZZA By id"]);
});

test("a lookup that is forced to load again wins once more, and writes no new lookups if it changes nothing", async () => {
  const lake = await testLake();
  const byId = lake.file(lines("AIRPORT_ID,AIRPORT,name", "15001,ZZA,By id"));
  await lake.run([byId, lake.file(lines("iata,airport", "ZZA,By code"))]);
  const revisionAfterForcing = async () => {
    await lake.run([byId], { force: true });
    expect(await lake.sql("SELECT name FROM airports")).toEqual([{ name: "By id" }]);
    return (await openLake(lake.storage)).state.lookups?.revision;
  };
  expect(await revisionAfterForcing()).toBe(await revisionAfterForcing());
});

test("of a code's holders that have all gone, the last names it", async () => {
  const lake = await testLake();
  await lake.load("Code,Description\nQL,Early Airlines (1960 - 1986)\nQL,Late Airways (1994 - 2014)\n");
  expect(await lake.sql("SELECT name FROM carriers")).toEqual([{ name: "Late Airways" }]);
});

test("countries named in another language are not carriers", async () => {
  const { inputs } = await (await testLake()).load(
    "iata,name\nUA,Ucrania\nDE,Alemania\nFR,Francia\nIT,Italia\nPL,Polonia\n",
  );
  expect(inputs).toMatchObject([{ status: "ignored" }]);
});
