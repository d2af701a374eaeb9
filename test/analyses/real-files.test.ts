import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ask } from "../support/ask.js";
import { hasShared, SHARED } from "../support/files.js";
import { type TestLake, testLake } from "../support/lake.js";

const cases = hasShared
  ? ["analyses", "questions"]
      .flatMap((name) =>
        readFileSync(join(SHARED, `expected/${name}.jsonl`), "utf8")
          .trim()
          .split("\n"),
      )
      .map((line) => JSON.parse(line))
  : [{ query: ["none"] }];

if (!hasShared) console.warn("Skipping the analyses of real files: there is no ../shared folder.");

const lakes = new Map<string, TestLake>();

async function lakeWith(inputs: string[]) {
  const lake = lakes.get(inputs.join()) ?? (await testLake());
  if (!lakes.has(inputs.join())) await lake.run(inputs.map((input) => join(SHARED, "data", input)));
  lakes.set(inputs.join(), lake);
  return lake;
}

function optionsOf(flags: string[]) {
  const camel = (flag: string) => flag.slice(2).replace(/-(.)/g, (_, letter) => letter.toUpperCase());
  const options = {};
  for (let index = 0; index < flags.length; index += 2) {
    const name = camel(flags[index]);
    options[name] = [...(options[name] ?? []), flags[index + 1]];
  }
  return options;
}

describe.skipIf(!hasShared)("analyses of real files from ../shared", () => {
  test.each(cases.map((each) => [each.query.join(" "), each]))("%s", async (_, { inputs, query, rows }) => {
    const [name, ...flags] = query;
    const answer = await ask(await lakeWith(inputs), name, optionsOf(flags));
    const close = ({ term, value }) => ({ term, value: expect.closeTo(value, 6) });
    // The older expected results lack the last two columns of punctuality.
    const later =
      name === "punctuality"
        ? {
            avg_minutes_vs_schedule: expect.toBeOneOf([null, expect.any(Number)]),
            avg_taxi_out: expect.toBeOneOf([null, expect.any(Number)]),
          }
        : {};
    expect(answer.rows).toEqual(rows.map(name === "regression" ? close : (row) => ({ ...later, ...row })));
    if (rows.length > 0) expect(answer.columns).toEqual(Object.keys({ ...rows[0], ...later }));
    else expect(answer.notes).toEqual([expect.stringContaining("No flights match")]);
  });
});
