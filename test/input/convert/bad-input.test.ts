import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { literal } from "../../../src/base/sql.js";
import { LIMITS } from "../../../src/input/limits.js";
import { xlsx, zip } from "../../support/containers.js";
import { csv, flight, flights, keyValue } from "../../support/flights.js";
import { testLake } from "../../support/lake.js";

const GOOD = csv(flights(30));
const withLine = (line: string, text = GOOD) => text.split("\n").toSpliced(3, 0, line).join("\n");

describe("rows and values set aside", () => {
  test.each([
    ["an impossible date", "2023-02-30,AA,99,OKC,DFW,0", "not a date"],
    ["an implausible year", "2203-01-15,AA,99,OKC,DFW,0", "from 1987 to"],
    ["no origin", "2023-01-15,AA,99,NA,DFW,0", "no usable origin"],
    ["no destination", "2023-01-15,AA,99,OKC, ,x", "no usable destination"],
    ["too few fields", "2023-01-15,AA,99,OKC,DFW", "5 fields, not 6"],
    ["a surplus empty field", "2023-01-15,AA,99,OKC,DFW,5,", "7 fields, not 6"],
    ["an unclosed quote", '2023-01-15,"AA,99,OKC,DFW,0', "quote"],
  ])("a row with %s is rejected and kept", async (_, text, reason) => {
    const lake = await testLake();
    const path = lake.file(withLine(text));
    const { rows, warnings } = await lake.run([path]);
    expect(rows).toMatchObject({ read: 31, loaded: 30, rejected: 1 });
    expect(warnings).toEqual([expect.stringMatching(/1 row rejected.*line 4/)]);
    expect(await lake.rejects()).toMatchObject([
      { input: path, line: 4, kind: "row", text, reason: expect.stringContaining(reason) },
    ]);
  });

  test.each([
    ["ARR_DELAY", "14.5"],
    ["ARR_DELAY", "12.345"],
    ["ARR_DELAY", "inf"],
    ["ARR_DELAY", "0x1F"],
    ["ARR_DELAY", "145e-1"],
    ["ARR_DELAY", "99999"],
    ["DISTANCE", "-1"],
    ["DEP_TIME", "1275"],
    ["DEP_TIME", "3000"],
    ["CANCELLED", "2"],
    ["ARR_DELAY_NEW", "late"],
    ["TAIL_NUM", "N1\x1b[31m"],
  ])("%s %j becomes null and its row loads", async (column, value) => {
    const lake = await testLake();
    const { rows } = await lake.load(csv([flight({ [column]: 1 }), flight({ OP_CARRIER_FL_NUM: 2, [column]: value })]));
    expect(rows).toMatchObject({ loaded: 2, rejected: 0 });
    expect(
      await lake.sql(
        `SELECT ${column} AS value, cancelled IS TRUE AS cancelled FROM flights WHERE op_carrier_fl_num = 2`,
      ),
    ).toEqual([{ value: null, cancelled: false }]);
    expect(await lake.rejects()).toMatchObject([{ line: 3, kind: "value", column: column.toLowerCase(), value }]);
  });

  test("text in another script's code page is set aside, not misread", async () => {
    const lake = await testLake();
    await lake.load(Buffer.from(csv([flight({ ORIGIN_CITY_NAME: "\xcc\xee\xf1\xea\xe2\xe0" })]), "latin1"));
    expect(await lake.rejects()).toMatchObject([
      { column: "origin_city_name", reason: expect.stringContaining("save the file as UTF-8") },
    ]);
  });

  test("two stray quotes do not swallow a row", async () => {
    const lake = await testLake();
    const { rows } = await lake.load(withLine('2023-01-15,"AA,98,OKC,DFW,0\n2023-01-15,AA",99,OKC,DFW,0'));
    expect(rows).toMatchObject({ read: 32, rejected: 1 });
  });

  test("line numbers count titles, empty lines and quoted line breaks", async () => {
    const lake = await testLake();
    await lake.load(`Title\n${csv([flight({ Note: "a\nb" })])}\nbroken row\n`);
    expect(await lake.rejects()).toMatchObject([{ line: 6, text: "broken row" }]);
  });

  const lines = keyValue(flights(4).map((row, index) => ({ ...row, FL_DATE: `2023-01-0${index + 1}` }))).split("\n");
  test.each([
    ["a missing line", lines.toSpliced(8, 1), [1, 3, 4], 7],
    ["an extra line", lines.toSpliced(8, 0, "page 2"), [1, 3, 4], 7],
    ["a doubled line", lines.toSpliced(8, 0, lines[8]), [1, 3, 4], 7],
    ["a missing first key", lines.toSpliced(6, 1), [1, 3, 4], 7],
    ["a missing last key", lines.toSpliced(11, 1), [1, 3, 4], 7],
    ["the file's first line missing", lines.slice(1), [2, 3, 4], 1],
    ["the file's last line missing", lines.toSpliced(23, 1), [1, 2, 3], 19],
  ])("in key/value text, %s spoils one record", async (_, spoilt, kept, line) => {
    const lake = await testLake();
    expect((await lake.load(spoilt.join("\n"))).rows).toMatchObject({ read: 4, rejected: 1 });
    expect(await lake.sql("SELECT op_carrier_fl_num AS n, day_of_month AS d FROM flights ORDER BY 1")).toEqual(
      kept.map((n) => ({ n, d: n })),
    );
    expect(await lake.rejects()).toMatchObject([{ line }]);
  });
});

describe("files refused whole", () => {
  const faulty = (bad: number, total: number, change: object) =>
    csv([...flights(bad, { ...change }), ...flights(total - bad)]);
  const dated = (...dates: string[]) => csv(dates.map((FL_DATE) => flight({ FL_DATE })));
  const stored = zip({ "a.csv": GOOD });

  test.each([
    ["over 5% of rows rejected", faulty(11, 200, { ORIGIN: "" }), /line 2: .*11 of 200 rows/],
    ["over 5% bad in one column", faulty(11, 200, { ARR_DELAY: "x" }), /bad arr_delay/],
    ["nothing that loads", faulty(2, 2, { FL_DATE: "soon" }), /"soon" is not a date/],
    ["no destination column", "FL_DATE,ORIGIN\n2023-01-15,OKC\n", /lacks a destination/],
    ["carriers' names but no date", "AIRLINE_CODE,AIRLINE,ARR_DELAY\nAA,American,1\n", /lacks a date/],
    ["a column twice", csv([flight({ arr_delay: 1 })]), /two columns are named/],
    ["a second, different header", GOOD + GOOD.replace("ORIGIN,DEST", "DEST,ORIGIN"), /line 32: a second header/],
    ["only a header", csv([]), /no rows/],
    ["no bytes", "", /empty/],
    ["a web page", "<!DOCTYPE html>\n<p>Busy", /web page/],
    ["a last row cut short", GOOD.slice(0, -8), /line 31: the file is cut short/],
    ["key/value text cut short", keyValue(flights(3)).slice(0, -25), /cut short/],
    ["cut gzip", gzipSync(GOOD).subarray(0, -6), /cut short or corrupt/],
    ["a cut zip", stored.subarray(0, -30), /cut short or corrupt/],
    ["a zip with a wrong checksum", stored.with(stored.indexOf("PK\x01\x02") + 16, 0), /checksum/],
    ["a zip of documents", zip({ "readme.html": "<p>" }), /no data file/],
    ["a damaged workbook", zip({ "xl/workbook.xml": "<workbook><" }), /cut short or corrupt/],
    ["an xz file", Buffer.from("fd377a585a000004", "hex"), /packed with xz/],
    ["dates that could be either order", dated("06-10-1987", "07-10-1987"), /line 2: .*--date-order mdy or dmy/],
    [
      "dates in both orders",
      dated(...Array(11).fill("13/1/2023"), ...Array(400).fill("1/13/2023")),
      /mix day-first and month-first/,
    ],
    ["a number that could be 1 or 1000", csv([flight({ DISTANCE: "1.000" })], ";"), /"1.000".*thousands separator/],
    ["a line past the limit", withLine("x".repeat(LIMITS.lineBytes + 1)), /longer than the limit/],
    ["columns past the limit", `${"a,".repeat(LIMITS.columns)}FL_DATE\n`, /limit of 1000 columns/],
    ["archives nested past the limit", gzipSync(gzipSync(gzipSync(gzipSync(GOOD)))), /nests archives/],
    [
      "entries past the limit",
      zip(Object.fromEntries(Array.from({ length: LIMITS.archiveEntries + 1 }, (_, n) => [`${n}.csv`, ""]))),
      /entries/,
    ],
    [
      "endless zeros in gzip",
      Buffer.concat(Array(2000).fill(gzipSync(Buffer.alloc(1 << 24)))),
      /longer than the limit/,
    ],
    [
      "expansion past the limit",
      Buffer.concat([gzipSync(GOOD), ...Array(2000).fill(gzipSync(`${",".repeat(1023)}\n`.repeat(1 << 14)))]),
      /expands to more/,
    ],
    ["an empty workbook", xlsx({ Sheet: [] }), /empty/],
  ])("%s, while the run's other input loads", async (_, content, reason) => {
    const lake = await testLake();
    const { inputs, rows } = await lake.load(content, csv([flight({ FL_DATE: "2020-05-05" })]));
    expect(inputs).toMatchObject([{ status: "refused", reason: expect.stringMatching(reason) }, { status: "loaded" }]);
    expect(rows).toEqual({ read: 1, loaded: 1, rejected: 0, superseded: 0, replaced: 0 });
  });

  test("cut Parquet", async () => {
    const lake = await testLake();
    const path = lake.file("");
    await lake.context.db.run(`COPY (FROM read_csv(${literal(lake.file(GOOD))})) TO ${literal(path)} (FORMAT parquet)`);
    expect((await lake.load(readFileSync(path).subarray(0, -20))).inputs[0].reason).toMatch(
      /Parquet file is cut short/,
    );
  });

  test("but not at 10 faulty rows, nor at exactly 5%", async () => {
    const { inputs } = await (await testLake()).load(
      faulty(10, 12, { ORIGIN: "" }),
      faulty(11, 220, { ARR_DELAY: "x" }),
    );
    expect(inputs).toMatchObject([{ status: "loaded" }, { status: "loaded" }]);
  });
});

describe("the order of day and month", () => {
  test.each([
    ["slashes are month first", [{ FL_DATE: "2/1/2023" }], {}, "2023-02-01"],
    ["dots are day first", [{ FL_DATE: "2.1.23" }], {}, "2023-01-02"],
    ["a month column tells", [{ FL_DATE: "2/1/2023", MONTH: 1 }], {}, "2023-01-02"],
    ["a weekday column tells", [{ FL_DATE: "06-10-1987", DAY_OF_WEEK: 2 }], {}, "1987-10-06"],
    ["the option tells", [{ FL_DATE: "06-10-1987" }], { dateOrder: "dmy" as const }, "1987-10-06"],
    [
      "one date deep in the file tells",
      [...Array(20_000).fill({ FL_DATE: "2/1/2023" })].with(15_000, { FL_DATE: "13/1/2023" }),
      {},
      "2023-01-02",
    ],
  ])("%s", async (_, rows, request, first) => {
    const lake = await testLake();
    expect((await lake.run([lake.file(csv(rows.map(flight)))], request)).rows.rejected).toBe(0);
    expect(await lake.sql("SELECT min(fl_date) AS first FROM flights")).toEqual([{ first }]);
  });
});
