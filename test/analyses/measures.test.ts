import { describe, expect, test } from "vitest";
import { withRates } from "../../src/report/content/rates.js";
import { addUp } from "../../src/report/content/tally.js";
import { reportOf } from "../report/content.js";
import { ask } from "../support/ask.js";
import { csv, flight, flights } from "../support/flights.js";
import { testLake } from "../support/lake.js";

describe("the share on time", () => {
  const HEADER = "FL_DATE,OP_UNIQUE_CARRIER,OP_CARRIER_FL_NUM,TAIL_NUM,ORIGIN,DEST,CANCELLED,DIVERTED";
  const file = (more: string, ...rows: [date: string, number: number, values: string][]) =>
    [HEADER + more, ...rows.map(([date, number, values]) => `${date},AA,${number},N1,OKC,DFW,${values}`), ""].join(
      "\n",
    );
  const [JAN, FEB] = ["2023-01-15", "2023-02-15"];
  const timed = file(",ARR_DELAY", [JAN, 1, "0,0,3"], [JAN, 2, "0,0,14"], [JAN, 3, "0,0,15"], [JAN, 4, "1,0,"]);

  test("leaves out a file with no arrivals and says so, by every key and in the report, until they are loaded", async () => {
    const lake = await testLake();
    await lake.run([
      lake.file(timed),
      lake.file(file("", [JAN, 5, "1,0"], [JAN, 6, "0,1"], [JAN, 7, "0,0"]), "O'Hare's.csv"),
    ]);
    const notes = [expect.stringContaining("leaves out 3 flights")];
    for (const by of ["year", "route", "tail"]) {
      const rows = [{ flight_count: 7, nr_cancelled: 2, cancelled_pct: 28.57, on_time_pct: 50 }];
      expect(await ask(lake, "punctuality", { by }), by).toMatchObject({ rows, notes });
    }
    const { days } = (await reportOf(lake)).tallies;
    expect(addUp(days, []).map(withRates)).toMatchObject([{ on_time_pct: 50, nr_no_arrivals: 3 }]);
    await lake.load(file(",ARR_DELAY", [JAN, 5, "1,0,"], [JAN, 6, "0,1,"], [JAN, 7, "0,0,0"]));
    expect(await ask(lake, "punctuality", { by: "year" })).toMatchObject({ rows: [{ on_time_pct: 42.86 }], notes: [] });
  });

  test("judges a file month by month, and counts one that holds only cancellations", async () => {
    const lake = await testLake();
    const januaryOnly = `${timed}${FEB},AA,1,N1,OKC,DFW,0,0,\n${FEB},AA,2,N1,OKC,DFW,1,0,\n`;
    await lake.load(januaryOnly, file("", [JAN, 9, "1,0"]));
    expect(await ask(lake, "punctuality", { by: "year" })).toMatchObject({
      rows: [{ flight_count: 7, on_time_pct: 40 }],
      notes: [expect.stringContaining("leaves out 2 flights")],
    });
    expect((await ask(lake, "punctuality", { by: "year", to: "2023-01" })).notes).toEqual([]);
  });

  test("goes by arr_del15 where the minutes are unknown, and by the minutes where both are given", async () => {
    const lake = await testLake();
    await lake.load(file(",ARR_DEL15", [JAN, 1, "0,0,0"], [JAN, 2, "0,0,1"], [JAN, 3, "0,0,1"], [JAN, 4, "0,1,0"]));
    await lake.load(file(",ARR_DELAY,ARR_DEL15", [FEB, 1, "0,0,40,0"]));
    const counts = [
      { nr_late: 2, nr_on_time: 1 },
      { nr_late: 1, nr_on_time: 0 },
    ];
    expect(await lake.sql("SELECT nr_late, nr_on_time FROM route_stats ORDER BY month")).toEqual(counts);
    expect((await ask(lake, "punctuality", { by: "month" })).rows).toMatchObject([
      { ...counts[0], on_time_pct: 25, avg_minutes_late: null },
      { ...counts[1], on_time_pct: 0 },
    ]);
  });
});

describe("the aircraft analyses", () => {
  const PLANES = `tailnum,manufacturer,model
N1,AIRBUS INDUSTRIE,A320-232
N2,Airbus SAS,A320-214
N3,BOEING,737-800
N4,"PIPER AIRCRAFT CO., INC.",PA-31
N5,PIPER INC,PA-31
N6,AIRBUS,A319-111
N7,BOEING OF CANADA LTD,737-200
N8,,
`;
  const flown = (carrier: string, ...tails: (string | null)[]) =>
    tails.map((TAIL_NUM, index) => flight({ OP_UNIQUE_CARRIER: carrier, OP_CARRIER_FL_NUM: index + 1, TAIL_NUM }));

  test("count a maker's spellings as one, under the shortest in the lookup", async () => {
    const lake = await testLake();
    await lake.load(PLANES, csv(flown("AA", "N1", "N1", "N2", "N2", "N3", "N3", "N3", "N4", "N5", "N7")));
    const types = ["AIRBUS A320", "BOEING 737", "PIPER INC PA-31", "BOEING OF CANADA LTD 737"];
    for (const count of ["flights", "flight-numbers"])
      expect(await ask(lake, "fleet-types", { count })).toMatchObject({ rows: [{ types }], notes: [] });
    for (const manufacturer of ["airbus", "Airbus Industrie", "AIRBUS SAS"])
      expect((await ask(lake, "top-models", { manufacturer })).rows).toEqual([
        { model: "Airbus 320", flight_count: 4 },
      ]);
    expect((await ask(lake, "top-aircraft")).rows[1]).toMatchObject({ manufacturer: "AIRBUS INDUSTRIE" });
    const { planes } = (await reportOf(lake)).tallies;
    expect(addUp(planes, [], { type: "AIRBUS A320" })).toMatchObject([{ flight_count: 4 }]);
  });

  test("name a maker by a shorter spelling whose planes never flew, whatever parts its words", async () => {
    const lake = await testLake();
    await lake.load(`${PLANES}N9,"Mooney,Inc.",M20\nN10,MOONEY,M20\n`, csv(flown("AA", "N4", "N4", "N9")));
    expect((await ask(lake, "fleet-types")).rows).toMatchObject([{ types: ["PIPER INC PA-31", "MOONEY M20"] }]);
    expect((await ask(lake, "top-models", { manufacturer: "mooney corp" })).rows).toEqual([
      { model: "Mooney M20", flight_count: 1 },
    ]);
  });

  test("say how many flights they leave out, and name the airlines under half covered", async () => {
    const lake = await testLake();
    await lake.load(
      PLANES,
      "carrier,name\nBB,Best Air\n",
      csv([...flown("AA", "N3", "N99"), ...flown("BB", "N3", "N8", null), ...flights(2, { OP_UNIQUE_CARRIER: "CC" })]),
    );
    const notes = [expect.stringMatching(/5 of 7 flights.*Under half covered: Best Air \(33.33%\); CC \(0%\)\.$/)];
    expect((await ask(lake, "top-aircraft")).notes).toEqual(notes);
    expect((await ask(lake, "fleet-types")).notes).toEqual(notes);
    expect((await ask(lake, "top-models", { manufacturer: "boeing" })).notes).toEqual(notes);
    expect((await ask(lake, "top-aircraft", { carrier: "AA" })).notes).toEqual([
      expect.stringMatching(/1 of 2 flights.*lookup\.$/),
    ]);
  });
});

describe("the filters", () => {
  test("name an airport that no flight has, and none that the flights have by its id or its code", async () => {
    const lake = await testLake();
    await lake.load(csv(flights(2)), "FL_DATE,ORIGIN_AIRPORT_ID,DEST_AIRPORT_ID,ARR_DELAY\n2023-02-15,12478,12892,0\n");
    await lake.load(
      "AIRPORT_ID,AIRPORT,DISPLAY_AIRPORT_NAME\n12478,JFK,Kennedy\n13851,OKC,Will Rogers\n13930,ORD,O'Hare\n",
    );
    expect(await ask(lake, "punctuality", { by: "year", origin: "13851,jfk,JKF,ORD" })).toMatchObject({
      rows: [{ flight_count: 3 }],
      notes: ['The lake has no flights at an airport "JKF".', 'The lake has no flights at an airport "ORD".'],
    });
  });

  test("find a carrier whose name is typed with other spaces", async () => {
    const lake = await testLake();
    const flown = ["B6", "US", "AA"].map((OP_UNIQUE_CARRIER) => flight({ OP_UNIQUE_CARRIER }));
    await lake.load("carrier,name\nB6,JetBlue Airways\nUS,US Airways Inc.\n", csv(flown));
    const { rows } = await ask(lake, "punctuality", { by: "carrier", carrier: "Jet Blue,USAir" });
    expect(rows.map((row) => row.op_unique_carrier)).toEqual(["B6", "US"]);
  });
});
