import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { scanCsv } from "../../src/input/lookups/csv-rows.js";
import { type Delimited, scanDelimited } from "../../src/input/text/delimited.js";
import { fieldTexts } from "../../src/input/text/records.js";

/** Holds the splitter of flights to csv-parse. docs/inputs.md lists where they differ, as the last test does. */

const seed = 20_232;

const formatOf = (delimiter: string, width: number): Delimited => ({
  kind: "delimited",
  delimiter: delimiter.charCodeAt(0),
  width,
});

/** Each record's values, or "rejected". */
function ours(text: string, delimiter: string, width: number) {
  const records: (string[] | "rejected")[] = [];
  scanDelimited(Buffer.from(text), formatOf(delimiter, width), (record, fault) => {
    records.push(fault ? "rejected" : fieldTexts(record));
  });
  return records;
}

function theirs(text: string, delimiter: string) {
  try {
    const records = parse(text, { delimiter, record_delimiter: ["\r\n", "\n"] });
    return records.map((fields) => fields.map((field) => field.trim()));
  } catch {
    return undefined;
  }
}

const textOf = (pieces: string[], maxLength: number) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: "max" }).map((chosen) => chosen.join(""));

const delimiters = fc.constantFrom(",", ";", "\t", "|", "\x01");

test("a table that any CSV writer wrote reads as csv-parse reads it", () => {
  const values = fc.oneof(textOf(["a", "à", " ", '"', ",", ";", "\t", "|"], 6), textOf(["a", '"', "\n", "\r\n"], 3));
  const tables = fc.integer({ min: 2, max: 5 }).chain((width) => {
    const row = fc.array(fc.tuple(values, fc.boolean()), { minLength: width, maxLength: width });
    return fc.array(row, { minLength: 1, maxLength: 6 });
  });
  fc.assert(
    fc.property(tables, delimiters, fc.constantFrom("\n", "\r\n"), (table, delimiter, lineEnd) => {
      const written = ([value, isQuoted]: [string, boolean]) =>
        isQuoted || /["\n]/.test(value) || value.includes(delimiter) ? `"${value.replaceAll('"', '""')}"` : value;
      const lines = table.map((row) => ["key", ...row.map(written), "key"].join(delimiter) + lineEnd);
      const [text, width] = [lines.join(""), table[0].length + 2];
      // With a line break and enough delimiters in its values, one row looks like two.
      const mayHoldRow = table.some(
        (row) => row.some(([value]) => value.includes("\n")) && row.join("").includes(delimiter),
      );
      fc.pre(!mayHoldRow);
      const expected = theirs(text, delimiter);
      expect(expected).toHaveLength(table.length);
      expect(ours(text, delimiter, width)).toEqual(expected);
    }),
    { seed, numRuns: 1000 },
  );
});

test("any one line that csv-parse takes gives the same values", () => {
  let taken = 0;
  fc.assert(
    fc.property(textOf(["a", "à", " ", '"', '""', ",", ","], 10), (line) => {
      const [expected] = theirs(line, ",") ?? [];
      if (!expected) return;
      taken++;
      expect(ours(line, ",", expected.length)).toEqual([expected]);
    }),
    { seed, numRuns: 3000 },
  );
  expect(taken).toBeGreaterThan(500);
});

test("damage to one line of a lookup costs none of the others", () => {
  fc.assert(
    fc.property(textOf(["a", " ", '"', ",", "\\", "\r"], 8), fc.boolean(), (damaged, isQuoted) => {
      const row = (key: string) => (isQuoted ? `"${key}","x, y","z"` : `${key},x,z`);
      const keys: unknown[] = [];
      const text = [row("A"), damaged, row("B"), row("C")].join("\n");
      scanCsv(Buffer.from(text), formatOf(",", 3), false, ({ line, fields }) => {
        if (line !== 2) keys.push([line, fields?.[0], fields?.length]);
      });
      expect(keys).toEqual([
        [1, "A", 3],
        [3, "B", 3],
        [4, "C", 3],
      ]);
    }),
    { seed, numRuns: 500 },
  );
});

test.each([
  ["a stray quote", 'a,"b\nc,d\n', ["rejected", ["c", "d"]], undefined],
  ["a whole row inside quotes", 'a,"b\nc,d\ne"\n', ["rejected", ["c", "d"], "rejected"], [["a", "b\nc,d\ne"]]],
  ["a quote inside a bare value", 'a,6" b\n', [["a", '6" b']], undefined],
  ["spaces around quotes", 'a, "b" \n', [["a", "b"]], undefined],
  ["R's escape", 'a,"b \\"c\\" d"\n', [["a", 'b "c" d']], undefined],
  ["a spreadsheet's guard for zeros", 'a,="0630"\n', [["a", "0630"]], undefined],
])("they differ on purpose over %s", (_, text, byUs, byThem) => {
  expect(ours(text, ",", 2)).toEqual(byUs);
  expect(theirs(text, ",")).toEqual(byThem);
});
