import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { pythonEnvironment } from "../../scripts/python.js";
import { cli, cliRows, finished } from "../support/cli.js";
import { ROOT, tempFolder } from "../support/files.js";
import { csv, flights, without } from "../support/flights.js";
import { testLake } from "../support/lake.js";

/** The examples of docs/reading.md, as they are printed there. */

const PACKAGES = ["deltalake==1.7.0", "pyarrow==26.0.1", "pandas==3.1.1", "polars==2.1.0", "duckdb==2.0.0"];

const page = readFileSync(join(ROOT, "docs/reading.md"), "utf8");
const folder = tempFolder();
let python: string;

function example(heading: string, language: string) {
  const section = page.split(/^## /m).find((each) => each.startsWith(`${heading}\n`));
  return new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "s").exec(section)[1];
}

/** Runs an example, and gives the value that `result` then has. */
async function valueAfter(heading: string, result: string) {
  // Arrow's threads can abort the interpreter as it shuts down.
  const ending = `import json, os\nprint(json.dumps(${result}), flush=True)\nos._exit(0)`;
  const child = spawn(python, ["-W", "error", "-c", example(heading, "python") + ending], { cwd: folder });
  const { status, stdout, stderr } = await finished(child);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  return JSON.parse(stdout.trimEnd().split("\n").at(-1));
}

beforeAll(async () => {
  python = join(pythonEnvironment("readers", PACKAGES), "python");
  const lake = await testLake(join(folder, "lake"));
  const jfk = { ORIGIN: "JFK", ARR_DELAY: 10 };
  await lake.load(
    "carrier_code,name,country\nAA,Zed Air,United States\nNA,North American,United States\n",
    csv([
      ...flights(3, jfk),
      ...flights(2, { ...jfk, OP_UNIQUE_CARRIER: "NA", ARR_DELAY: -4 }),
      ...flights(1, { ...jfk, FL_DATE: "2022-12-01", ARR_DELAY: 500 }),
      ...flights(1, { ARR_DELAY: 500 }),
    ]),
  );
  // A correction leaves a replaced file behind, and the other two months' files have fewer and more columns.
  await lake.load(
    csv(flights(1, { ...jfk, ARR_DELAY: 70 })),
    csv(without(flights(1, { ...jfk, FL_DATE: "2023-02-01" }), "ARR_DELAY")),
    csv(flights(1, { ...jfk, FL_DATE: "2023-03-01", ARR_DELAY: 2, DIV1_AIRPORT: "BOS" })),
  );
}, 600_000);

const DELAYS = [
  ["North American", -4],
  ["Zed Air", 23],
];

test.each([
  ["pandas", "delays.values.tolist()"],
  ["Polars", "delays.rows()"],
  ["DuckDB", "delays.fetchall()"],
])("the %s example finds the delays, with no warning", async (heading, result) => {
  expect(await valueAfter(heading, result)).toEqual(DELAYS);
});

test("Polars reads every column, although files leave some out", async () => {
  const all = 'pl.scan_delta("lake/flights").collect()["div1_airport"].drop_nulls().to_list()';
  expect(await valueAfter("Polars", all)).toEqual(["BOS"]);
});

test("flightlake sql takes the DuckDB example's query", async () => {
  const [, query] = example("DuckDB", "python").split('"""');
  expect((await cliRows(["sql", query, "--lake", join(folder, "lake")])).map(Object.values)).toEqual(DELAYS);
});

test("pandas reads an exported file, with the carrier NA", async () => {
  const heading = "Without a Delta reader";
  const [, query, out] = /^flightlake sql "(.*)" --out (\S+)$/m.exec(example(heading, "sh"));
  expect(await cli(["sql", query, "--out", out, "--lake", "lake"], { cwd: folder })).toMatchObject({ status: 0 });
  expect(await valueAfter(heading, 'flights["op_unique_carrier"].value_counts().to_dict()')).toEqual({ AA: 5, NA: 2 });
});
