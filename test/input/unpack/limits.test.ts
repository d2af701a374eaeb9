import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { unzipSync } from "fflate";
import { expect, test } from "vitest";
import { literal } from "../../../src/base/sql.js";
import { LIMITS } from "../../../src/input/limits.js";
import { xlsx, zip } from "../../support/containers.js";
import { csv, flight } from "../../support/flights.js";
import { type TestLake, testLake } from "../../support/lake.js";

const GOOD = csv([flight({ FL_DATE: "2020-05-05" })]);
const FLIGHT = "DATE '2023-01-15' AS fl_date, 'OKC' AS origin, 'DFW' AS dest";

async function parquet(lake: TestLake, query: string, options = "") {
  const path = lake.file("");
  await lake.context.db.run(`COPY (${query}) TO ${literal(path)} (FORMAT parquet, COMPRESSION zstd${options})`);
  return readFileSync(path);
}

/** A workbook with this XML as its sheet, and one shared string. */
const workbook = (sheet: string, shared = "x", parts = {}) =>
  zip({ ...unzipSync(xlsx({ Sheet: [[shared]] })), "xl/worksheets/sheet0.xml": `<s>${sheet}</s>`, ...parts });
const SHARED_CELL = '<c t="s"><v>0</v></c>';

const entries = (count: number, content: string | Uint8Array) =>
  zip(Object.fromEntries(Array.from({ length: count }, (_, n) => [`${n}.csv`, content])));

test("each input past a limit gets one refusal of its own, and the run's other input loads", async () => {
  const lake = await testLake();
  const repeated = await parquet(lake, `SELECT ${FLIGHT}, repeat('x', 10000) AS note FROM range(15000)`);
  const cases: [RegExp, string | Uint8Array][] = [
    [/expands to more/, await parquet(lake, `SELECT ${FLIGHT}, repeat('x', 10000) AS note FROM range(30000)`)],
    [/3,000,000 rows, more than the limit/, await parquet(lake, `SELECT ${FLIGHT} FROM range(3000000)`)],
    [/lists or records .*"dest"/, await parquet(lake, `SELECT * REPLACE ([dest] AS dest) FROM (SELECT ${FLIGHT})`)],
    [/expands to more/, zip({ "a.parquet": repeated, "b.parquet": repeated })],
    [/limit of 10,000 entries/, zip({ "a.csv": GOOD, "b.zip": entries(2, GOOD), "c.zip": entries(9998, "") })],
    [/expands to more/, entries(300, gzipSync(Buffer.alloc(1 << 20)))],
    [/line 1: a line is longer/, workbook(`<row>${SHARED_CELL.repeat(900)}</row>`, "x".repeat(900_000))],
    [/a line is longer/, workbook(`<row><c t="str">${`<t>${"x".repeat(400_000)}</t>`.repeat(3)}</c></row>`)],
    [/nest too deeply/, workbook("<a>".repeat(LIMITS.xmlDepth))],
    [/a cell's text is missing/, workbook('<row><c t="s"><v>1</v></c></row>')],
    [/its styles are missing/, workbook('<row><c s="2"><v>0.25</v></c></row>', "x", { "xl/styles.xml": "<s/>" })],
    [
      /an entry has two names/,
      Buffer.from(
        entries(2, GOOD)
          .toString("latin1")
          .replace(/1(\.csv)(?!.*1\.csv)/s, ".$1"),
        "latin1",
      ),
    ],
    [/a cell has no column/, workbook('<row><c r="7"><v>1</v></c></row>')],
    [
      /a sheet is missing/,
      workbook("", "x", { "xl/workbook.xml": `<w>${'<sheet name="a" r:id="s0"/>'.repeat(2)}</w>` }),
    ],
    [/line 3: the file is cut short/, GOOD + "a".repeat(1_000_000)],
    [/empty lines/, GOOD + "\n".repeat(LIMITS.emptyLines + 1)],
    [/over 5% of its rows/, GOOD + "x\n".repeat(55_000) + `${",".repeat(1000)}\n`.repeat(1000)],
    [
      /rejects would be more than the limit/,
      csv(Array(20).fill(flight({ ARR_DELAY: "x", DEP_DELAY: "x", AIR_TIME: "x", DISTANCE: "x", N: "x".repeat(1e6) }))),
    ],
  ];
  const { inputs, rows } = await lake.load(...cases.map(([, content]) => content), GOOD);
  expect(inputs).toMatchObject([
    ...cases.map(([reason]) => ({ status: "refused", reason: expect.stringMatching(reason) })),
    { status: "loaded" },
  ]);
  expect(rows.loaded).toBe(1);
});

test("a Parquet file that exhausts its reader is refused, and the next is read", async () => {
  const lake = await testLake();
  // 1.5 KB from pyarrow: 100,000 rows that share one value of 900,000 bytes, in pages of 20,000 rows.
  const hostile = readFileSync(new URL("../../fixtures/long-values.parquet", import.meta.url));
  const nested = await parquet(
    lake,
    `SELECT ${FLIGHT}, [1, 2] AS stops, 'ZA' AS carrier, {'name': 'Zephyr'} AS airline`,
  );
  const { inputs } = await lake.load(hostile, nested);
  expect(inputs).toMatchObject([
    { status: "refused", reason: expect.stringContaining("limit of 700 MB of memory") },
    { status: "loaded", ignoredColumns: ["stops"] },
  ]);
});
