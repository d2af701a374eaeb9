import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { unzipSync } from "fflate";
import { beforeAll, expect, test } from "vitest";
import { InputError } from "../../../src/base/errors.js";
import { literal } from "../../../src/base/sql.js";
import { withScratch } from "../../../src/base/workspace.js";
import { unpackFiles } from "../../../src/input/unpack/containers.js";
import { xlsx, zip } from "../../support/containers.js";
import { ROOT } from "../../support/files.js";
import { csv, flight, flights, keyValue } from "../../support/flights.js";
import { statuses, type TestLake, testLake } from "../../support/lake.js";

const SEARCH = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 20) };

const ROWS = flights(6, { ORIGIN_CITY_NAME: 'Oklahoma "City", OK', DEP_TIME: "0630", CANCELLED: "0.00" });
const TEXT = csv(ROWS);
const WORKBOOK = xlsx({
  Flights: [
    ["FL_DATE", "ORIGIN", "DEST", "DEP_TIME", "ARR_DELAY"],
    ...ROWS.map((_, n) => [{ serial: 44941, style: "date" }, "OKC", "DFW", { serial: 0.25, style: "time" }, n]),
  ] as never,
});

/** Bytes that mean something to one reader or another. */
const TOKENS = [
  ...'\0\n\r\t\x1a\x1e\x1f\xff",;|\\ -.09e<>/&=[]{}:'.split(""),
  ...["\xef\xbb\xbf", "\xff\xff\xff\x7f", '""', "NA", "1e999", "99999999999", "ORIGIN", "FL_DATE", "_xD800_"],
  ...["<row>", "</row>", "<c>", "</c>", "<v>", "</v>", ' r="0"', ' t="s"', ' s="1"', "&#0;"],
].map((token) => Buffer.from(token, "latin1"));

/** Each takes some bytes out at a place, and puts others there. */
const edits = fc.array(
  fc.record({
    at: fc.noBias(fc.nat()),
    put: fc.oneof(fc.constantFrom(...TOKENS), fc.uint8Array({ maxLength: 2 })),
    take: fc.constantFrom("as many", "as many", 0, 1, 9, 100_000),
  }),
  { minLength: 1, maxLength: 3 },
);
type Edits = typeof edits extends fc.Arbitrary<infer T> ? T : never;

const damage = (original: Uint8Array | string, list: Edits) =>
  list.reduce((bytes, { at, put, take }) => {
    const start = at % (bytes.length + 1);
    const end = start + (take === "as many" ? put.length : take);
    return Buffer.concat([bytes.subarray(0, start), put, bytes.subarray(end)]);
  }, Buffer.from(original));

let lake: TestLake;
let parquet: Buffer;
beforeAll(async () => {
  lake = await testLake();
  const path = lake.file("");
  await lake.context.db.run(
    `COPY (FROM read_csv(${literal(lake.file(TEXT))})) TO ${literal(path)} (FORMAT parquet, COMPRESSION uncompressed)`,
  );
  parquet = readFileSync(path);
});

/** The texts in a source, less those that are refused. Any other error fails the test. */
const textsOf = (content: Uint8Array) =>
  withScratch(lake.context, async (workspace) => {
    const texts: string[] = [];
    const unlessRefused = (error: unknown) => expect(error).toBeInstanceOf(InputError);
    try {
      for await (const { text } of unpackFiles(workspace, lake.file(content, "source")))
        await text().then((path) => texts.push(readFileSync(path, "latin1")), unlessRefused);
    } catch (error) {
      unlessRefused(error);
    }
    return texts;
  });

test.each([
  ["gzip", gzipSync(TEXT)],
  ["bzip2", readFileSync(join(ROOT, "test/fixtures/flights.csv.bz2"))],
  ["nested zips", zip({ "a.zip": zip({ "a.csv": TEXT, "b.gz": gzipSync(TEXT) }), "c.csv": TEXT })],
  ["a workbook", WORKBOOK],
])("damaged %s gives its own text or none", async (_, whole) => {
  const [text] = await textsOf(whole);
  expect(text).toMatch(/ORIGIN/i);
  const signature = 10;
  await fc.assert(
    fc.asyncProperty(edits, async (list) => {
      const damaged = Buffer.concat([whole.subarray(0, signature), damage(whole.subarray(signature), list)]);
      for (const each of await textsOf(damaged)) expect([text, ""]).toContain(each);
    }),
    SEARCH,
  );
});

function damageXml(list: Edits) {
  const parts: Record<string, Uint8Array> = unzipSync(WORKBOOK);
  const names = ["xl/worksheets/sheet0.xml", ...Object.keys(parts)];
  const name = names[list[0].at % names.length];
  return zip({ ...parts, [name]: damage(parts[name], list) });
}

test.each([
  ["CSV", (list: Edits) => damage(TEXT, list)],
  ["key/value text", (list: Edits) => damage(keyValue(ROWS), list)],
  ["JSON", (list: Edits) => damage(JSON.stringify(ROWS), list)],
  ["JSON Lines", (list: Edits) => damage(ROWS.map((row) => JSON.stringify(row)).join("\n"), list)],
  ["XML in a workbook", damageXml],
  ["Parquet", (list: Edits) => damage(parquet, list)],
])("a run goes on past damaged %s", async (_, damaged) => {
  const sources = fc.sample(edits, SEARCH).map(damaged);
  while (sources.length > 0) {
    const summary = await (await testLake()).load(...sources.splice(0, 50), csv([flight({ FL_DATE: "2020-05-05" })]));
    expect(statuses(summary).at(-1)).toBe("loaded");
  }
});
