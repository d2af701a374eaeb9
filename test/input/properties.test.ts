import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { literal } from "../../src/base/sql.js";
import { scanBytes } from "../../src/input/convert/byte-scan.js";
import { readStrict } from "../../src/input/convert/read-strict.js";
import { readTidied } from "../../src/input/convert/read-tidied.js";
import { flightLayout } from "../../src/input/detect/layout.js";
import { recognise } from "../../src/input/detect/recognise.js";
import { type Format, scanRecords } from "../../src/input/text/format.js";
import { cutRanges } from "../../src/input/text/ranges.js";
import { fieldTexts, recordText } from "../../src/input/text/records.js";
import { parseNumber } from "../../src/input/values/numbers.js";
import { openLake } from "../../src/lake/journal/open.js";
import { zip } from "../support/containers.js";
import { csv, flight, flights, keyValue } from "../support/flights.js";
import { testLake } from "../support/lake.js";
import { contentsOf, splitAt } from "../support/steps.js";

const seed = 20_231;

const city = fc.constantFrom("Tulsa", "Tulsa, OK", 'The "Hub"', "Two\nlines", "a\n\nb,c", "", "Añasco");
const someFlights = (place: fc.Arbitrary<string>) =>
  fc.array(fc.record({ ORIGIN_CITY_NAME: place, ARR_DELAY: fc.integer({ min: -50, max: 500 }) }).map(flight), {
    minLength: 1,
    maxLength: 25,
  });

const FRAGMENTS = [",", '"', "\n", "\r", " ", "\0", "x", "7", ".", "-", "_", "e", "\xe9", "NA", "\t", "\\"];
const edits = fc.array(
  fc.record({ at: fc.nat(), remove: fc.constantFrom(0, 0, 1, 9), insert: fc.constantFrom("", ...FRAGMENTS) }),
  { maxLength: 4 },
);

function edit(bytes: Buffer, changes: { at: number; remove: number; insert: string }[], from = 0) {
  return changes.reduce((text, { at, remove, insert }) => {
    const start = from + (at % Math.max(1, text.length - from));
    return Buffer.concat([text.subarray(0, start), Buffer.from(insert, "latin1"), text.subarray(start + remove)]);
  }, bytes);
}

async function recordsOf(bytes: Buffer, format: Format, step: number) {
  const ranges = await cutRanges(
    async ({ start, end }) => bytes.subarray(start, end),
    { start: 0, end: bytes.length },
    step,
    format,
  );
  const records: unknown[] = [];
  let lines = 0;
  for (const { start, end } of ranges) {
    const before = lines;
    lines += scanRecords(bytes.subarray(start, end), format, (record, fault) => {
      records.push([before + record.line, recordText(record), fault?.reason ?? fieldTexts(record)]);
    });
  }
  return records;
}

const KEYS = Object.keys(flight({ ORIGIN_CITY_NAME: "" }));

test.each([
  ["delimited", { kind: "delimited", delimiter: 0x2c, width: KEYS.length }, someFlights(city).map((rows) => csv(rows))],
  ["key/value", { kind: "keyvalue", keys: KEYS }, someFlights(city).map((rows) => keyValue(rows))],
] as const)("%s text, damaged or not, gives the same records wherever it is cut", (_, format, texts) =>
  fc.assert(
    fc.asyncProperty(texts, edits, fc.integer({ min: 1, max: 400 }), async (text, changes, step) => {
      const bytes = edit(Buffer.from(text), changes);
      expect(await recordsOf(bytes, format, step)).toEqual(await recordsOf(bytes, format, Number.POSITIVE_INFINITY));
    }),
    { seed, numRuns: 500 },
  ),
);

test("the SIMD count of delimiters agrees with a plain one", async () => {
  const { file } = await testLake();
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.constantFrom(...FRAGMENTS, "\xac", "\xa2", "\x8a"), { maxLength: 3000, size: "max" }),
      async (fragments) => {
        const text = fragments.join("");
        const parts = text.split('"');
        const [outside, inside] = [0, 1].map((parity) => parts.filter((_, index) => index % 2 === parity).join(""));
        expect(await scanBytes(file(Buffer.from(text, "latin1")), { start: 0, end: text.length }, 0x2c)).toMatchObject({
          lines: text.split("\n").length - 1,
          delimiters: outside.split(",").length - 1,
          breaksInQuotes: inside.includes("\n"),
        });
      },
    ),
    { seed, numRuns: 100 },
  );
});

test("the scan finds how many fields are empty at the end of every line", async () => {
  const { file } = await testLake();
  const value = fc.constantFrom("", "", "", "", "", "0", ",", '"', " ", "x".repeat(20));
  const row = fc.array(fc.record({ value, isQuoted: fc.boolean() }), { minLength: 1, maxLength: 20, size: "max" });
  const rows = fc.array(row, { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(rows, fc.constantFrom("\n", "\r\n"), fc.boolean(), async (rows, lineEnd, isEnded) => {
      const written = ({ value, isQuoted }: (typeof rows)[0][0]) =>
        isQuoted || /[,"]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value;
      const text = rows.map((row) => `1,${row.map(written)}`).join(lineEnd) + (isEnded ? lineEnd : "");
      const counts = rows.map((row) => row.length - 1 - row.findLastIndex(({ value }) => value !== ""));
      const { emptyAtEnd } = await scanBytes(file(text), { start: 0, end: text.length }, 0x2c);
      expect(emptyAtEnd).toBe(Math.min(...counts));
    }),
    { seed, numRuns: 500 },
  );
});

test("DuckDB takes no short text for an integer that the tidier takes for another, unless the scan flags it", async () => {
  const { context, file } = await testLake();
  const longer = (texts: string[]) => texts.flatMap((text) => [..."015.-+e_xb "].map((next) => text + next));
  const texts = [1, 2, 3, 4].flatMap((length) => Array.from({ length }).reduce<string[]>(longer, [""]));
  const path = file(
    [...texts, "1.001", "1.0001", "1.0_5", "1.00_5", "1.0e-1", "1.00e-1"].map((text) => `${text},${text}\n`).join(""),
  );
  const read = await context.db.all<{ text: string; value: number }>(
    `FROM read_csv(${literal(path)}, auto_detect = false, ignore_errors = true, columns = {text: 'VARCHAR', value: 'INTEGER'})`,
  );
  const unflagged = [];
  // The one difference that stays: DuckDB also takes `1e1.` for 10.
  for (const { text, value } of read.filter(
    ({ text, value }) => parseNumber(text.trim().replace(/(e\d)\.$/, "$1"), ".") + 0 !== value,
  )) {
    // Across the end of the scanner's first chunk.
    const padded = `${" ".repeat(2 ** 20 - 3)},${text},`;
    if (!(await scanBytes(file(padded, "padded.csv"), { start: 0, end: padded.length }, 0x2c)).oddNumbers)
      unflagged.push([text, value]);
  }
  expect(read.length).toBeGreaterThan(1000);
  expect(unflagged).toEqual([]);
});

test("whatever DuckDB reads as it stands, the tidier reads the same and sets nothing aside", async () => {
  const { context, file } = await testLake();
  const clean = Buffer.from(
    csv(
      flights(3, {
        ORIGIN_CITY_NAME: "Tulsa, OK",
        DEP_TIME: "0930",
        CANCELLED: "0.00",
        ARR_DELAY: "125.00",
        NAS_DELAY: "",
      }),
    ),
  );
  const layout = flightLayout(recognise(clean, clean), { head: clean, tail: clean });
  let accepted = 0;
  await fc.assert(
    fc.asyncProperty(edits, async (changes) => {
      const bytes = edit(clean, changes.slice(0, 1), layout.bodyStart);
      const range = { start: layout.bodyStart, end: bytes.length };
      const batch = {
        path: file(bytes),
        range,
        layout,
        conventions: layout.likely,
        sourceFile: "",
        textBytes: range.end,
        isWholeFile: true,
        endsFile: true,
      };
      const strict = await readStrict(context, batch);
      if (!strict) return;
      accepted++;
      const tidied = await readTidied(context, batch);
      const rows = ({ files }: typeof tidied) =>
        context.db.all(
          `FROM read_parquet(${JSON.stringify(files.map(({ path }) => path))}, hive_partitioning = false) ORDER BY ALL`,
        );
      expect(tidied.tallies).toEqual({});
      expect(await rows(strict)).toEqual(await rows(tidied));
    }),
    { seed, numRuns: Number(process.env.RUNS ?? 200) },
  );
  expect(accepted).toBeGreaterThan(20);
});

const NUMBERED = flights(40).map((row) => ({
  ...row,
  ARR_DELAY: row.OP_CARRIER_FL_NUM,
  ORIGIN_CITY_NAME: "Tulsa, OK",
}));

test.each([
  ["CSV", Buffer.from(csv(NUMBERED))],
  ["key/value text", Buffer.from(keyValue(NUMBERED))],
  ["gzip", gzipSync(csv(NUMBERED))],
  ["zip", zip({ "a.csv": csv(NUMBERED) })],
])("damaged %s is refused, or accounted for row by row", (name, clean) =>
  fc.assert(
    fc.asyncProperty(edits, async (changes) => {
      const lake = await testLake();
      // Damage to a header renames a column, which the summary reports.
      const { inputs, rows } = await lake.load(edit(clean, changes, name === "CSV" ? clean.indexOf("\n") + 1 : 0));
      if (inputs[0].status !== "loaded")
        return void expect(inputs).toMatchObject([{ status: "refused", reason: expect.any(String) }]);
      const [{ loaded, intact }] =
        await lake.sql(`SELECT count(*) AS loaded, count(DISTINCT arr_delay) FILTER (arr_delay = op_carrier_fl_num
        AND origin || dest || origin_city_name || fl_date = 'OKCDFWTulsa, OK2023-01-15') AS intact FROM flights`);
      const rejects = (await lake.rejects()).filter(({ kind }) => kind === "row");
      expect(rows).toMatchObject({ loaded, rejected: rejects.length, read: Number(loaded) + rejects.length });
      // One edit touches two records at most, and can join two or split one.
      expect(intact).toBeGreaterThanOrEqual(NUMBERED.length - 2 * changes.length);
      expect(Math.abs(rows.read - NUMBERED.length)).toBeLessThanOrEqual(changes.length);
    }),
    { seed, numRuns: Number(process.env.RUNS ?? 25) },
  ),
);

test.each([
  ["CSV", (rows: never) => csv(rows), city],
  ["key/value text", (rows: never) => keyValue(rows), fc.constant("Tulsa, OK")],
])(
  "%s, damaged or not, split into ranges loads as it does whole, line numbers and digest included",
  (_, write, place) =>
    fc.assert(
      fc.asyncProperty(someFlights(place), fc.integer({ min: 25, max: 60 }), edits, async (some, percent, changes) => {
        const rows = [...some, { ...some[0], ORIGIN: "" }, { ...some[0], FL_DATE: "2023-02-01" }];
        const [whole, split] = [await testLake(), await testLake()];
        const clean = Buffer.from(write(rows as never));
        const bytes = edit(clean, changes, clean.indexOf("OKC"));
        const path = whole.file(bytes);
        const outcome = async (lake: typeof whole, place = {}) => ({
          summary: { ...(await lake.run([path], {}, place)), runId: "" },
          digests: Object.keys((await openLake(lake.storage)).state.inputs),
          ...(await contentsOf(lake)),
        });
        const [actual, expected] = await Promise.all([
          outcome(split, splitAt(Math.ceil((bytes.length * percent) / 100))),
          outcome(whole),
        ]);
        expect(actual).toEqual(expected);
      }),
      { seed, numRuns: Number(process.env.RUNS ?? 16) },
    ),
);
