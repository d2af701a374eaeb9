import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { pythonEnvironment } from "../../scripts/python.js";
import { predict, run, train } from "../../src/index.js";
import { cli } from "../support/cli.js";
import { ROOT, tempFolder } from "../support/files.js";

/** The script that the manual gives. It reads model.json and flights.csv. */
const SCRIPT = /```python\n([^`]+)```/.exec(readFileSync(join(ROOT, "docs/models.md"), "utf8"))?.[1] ?? "";

/** xgboost-cpu is not built for macOS, where xgboost itself has no GPU code. */
const XGBOOST = `${process.platform === "darwin" ? "xgboost" : "xgboost-cpu"}==3.2.0`;
const PYTHON = join(pythonEnvironment("xgboost", [XGBOOST]), "python");

const folder = tempFolder();
const [lake, model, flights] = [join(folder, "lake"), join(folder, "model.json"), join(folder, "flights.csv")];

function python(script: string) {
  const env = { ...process.env, OMP_NUM_THREADS: "1" };
  return execFileSync(PYTHON, ["-c", script], { cwd: folder, env, encoding: "utf8" });
}

async function ours() {
  const { rows, columns } = await predict({ model, inputs: [flights] });
  return rows.map((row) => Number(row[columns.at(-1) as string]));
}

beforeAll(async () => {
  await cli(["sample", join(folder, "sample")]);
  await run({ lake, inputs: [join(folder, "sample")] });
  // Cancelled flights have missing numbers. Some others get codes that no model has seen, or lose their time.
  const query = `SELECT * REPLACE (
      if(op_carrier_fl_num % 7 = 0, 'Q9', op_unique_carrier) AS op_unique_carrier,
      if(op_carrier_fl_num % 11 = 0, 'QQQ', dest) AS dest,
      if(op_carrier_fl_num % 13 = 0, NULL, crs_dep_time) AS crs_dep_time)
    FROM flights WHERE month IN (1, 7)`;
  const { status, stderr } = await cli(["sql", "--lake", lake, query, "--out", flights]);
  expect(status, stderr).toBe(0);
});

test.each(["schedule", "takeoff", "causes"] as const)("xgboost agrees with predict to 1e-5: %s", async (features) => {
  await train({ lake, features, out: model });
  const [expected, found] = [await ours(), python(SCRIPT).trim().split("\n").map(Number)];
  expect([found.length, expected.length]).toEqual([10_000, 10_000]);
  expect(new Set(expected).size).toBeGreaterThan(200);
  expect(Math.max(...found.map((value, row) => Math.abs(value - (expected[row] as number))))).toBeLessThan(1e-5);
});

test("a model that xgboost saved again predicts the same", async () => {
  await train({ lake, out: model });
  const [text, before] = [readFileSync(model, "utf8"), await ours()];
  python('import xgboost; xgboost.Booster(model_file="model.json").save_model("model.json")');
  expect(readFileSync(model, "utf8")).not.toBe(text);
  expect(await ours()).toEqual(before);
});

test("a model that xgboost trained is refused", async () => {
  python('import xgboost; xgboost.train({}, xgboost.DMatrix([[1], [2]], [0, 1]), 2).save_model("model.json")');
  await expect(ours()).rejects.toThrow("it is an XGBoost model from elsewhere");
});
