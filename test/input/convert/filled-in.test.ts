import { describe, expect, test } from "vitest";
import { testLake } from "../../support/lake.js";

/** Each row is its fields and then what they should give. */
type Rows = [fields: string, outcome: "flown" | "cancelled" | "diverted", arrDelay?: number | null][];

const FILES: [string, string, Rows][] = [
  [
    "a cancellation code cancels, and a stand-in for none does not",
    "ARR_DELAY,CANCELLATION_CODE",
    [
      ["4,", "flown"],
      [",C", "cancelled"],
      ["4,N", "flown"],
      ["4,0", "flown"],
    ],
  ],
  [
    "any sign of flying shows that a flight with no departure time left",
    "DEP_TIME,WHEELS_OFF,WHEELS_ON,ARR_TIME,DEP_DELAY,AIR_TIME,CRS_DEP_TIME",
    [
      [",910,,,,,900", "flown"],
      [",,1000,,,,900", "flown"],
      [",,,1005,,,900", "flown"],
      [",,,,0,,900", "flown"],
      [",,,,,50,900", "flown"],
      [",,,,,,900", "cancelled"],
    ],
  ],
  [
    "without a departure time column, nothing shows a cancellation",
    "DEP_DELAY",
    [
      ["3", "flown"],
      ["", "flown"],
    ],
  ],
  [
    "a flight that left and has no arrival delay was diverted",
    "DEP_TIME,ARR_DELAY",
    [
      ["900,-2", "flown"],
      ["900,", "diverted"],
      [",", "cancelled"],
    ],
  ],
  [
    "so it was where delays start at zero",
    "ARR_DELAY_NEW",
    [
      ["0", "flown"],
      ["", "diverted"],
    ],
  ],
  [
    "and where they come from clock times",
    "DEP_TIME,CRS_ARR_TIME,ARR_TIME",
    [
      ["900,1000,1007", "flown", 7],
      ["900,1000,", "diverted", null],
      [",1000,", "cancelled", null],
    ],
  ],
  [
    "but not in a file with no arrival delay at all",
    "DEP_TIME,ARR_DELAY",
    [
      ["900,", "flown"],
      [",", "cancelled"],
    ],
  ],
  [
    "nor in one with only one of the two clock times",
    "CRS_ARR_TIME,ARR_TIME",
    [
      [",1007", "flown"],
      [",", "flown"],
    ],
  ],
  [
    "what the file says stands",
    "DEP_TIME,ARR_DELAY,CANCELLED,DIVERTED",
    [
      ["900,1,0,0", "flown"],
      ["900,,0,0", "flown"],
      [",,0,1", "diverted"],
      ["900,,1,0", "cancelled"],
    ],
  ],
  [
    "a diverted flight gets no delay from its clock times",
    "CRS_ARR_TIME,ARR_TIME,DIVERTED",
    [
      ["1000,1400,1", "diverted", null],
      ["1000,1400,0", "flown", 240],
    ],
  ],
  [
    "a bad value is a sign of neither",
    "DEP_TIME,DEP_DELAY,ARR_DELAY",
    [
      ["900,0,1", "flown"],
      ["900,0,late", "flown", null],
      [",,late", "flown", null],
    ],
  ],
  [
    "nor is a bad clock time",
    "CRS_ARR_TIME,ARR_TIME",
    [
      ["1000,1000", "flown", 0],
      ["1000,1099", "flown", null],
      ["noon,1000", "flown", null],
    ],
  ],
];

// DuckDB reads the first as it stands, and the second only once it is tidied.
describe.each(["2023-01-15", "15-Jan-23"])("with dates such as %s", (date) => {
  test.each(FILES)("%s", async (_, columns, rows) => {
    const lake = await testLake();
    const lines = rows.map(([fields], index) => `${date},OKC,DFW,${index},${fields}\n`);
    await lake.load(`FL_DATE,ORIGIN,DEST,OP_CARRIER_FL_NUM,${columns}\n${lines.join("")}`);
    expect(await lake.sql("FROM flights ORDER BY op_carrier_fl_num")).toMatchObject(
      rows.map(([, outcome, arr_delay]) => ({
        cancelled: outcome === "cancelled",
        diverted: outcome === "diverted",
        ...(arr_delay !== undefined && { arr_delay }),
      })),
    );
  });
});

test("a bad departure time, with no other sign of flying, is no diversion", async () => {
  const lake = await testLake();
  const rows = ["700,905", "xx,", "700,"].map((times, index) => `2023-01-0${index + 1},OKC,DFW,700,900,${times}\n`);
  await lake.load(`FL_DATE,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME,DEP_TIME,ARR_TIME\n${rows.join("")}`);
  expect((await lake.sql("SELECT diverted FROM flights ORDER BY fl_date")).flatMap(Object.values)).toEqual([
    false,
    false,
    true,
  ]);
});
