import { spawn } from "node:child_process";
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readCommit } from "../../../src/delta/log.js";
import { finished } from "../../support/cli.js";
import { ROOT, tempFolder } from "../../support/files.js";
import { csv, flight } from "../../support/flights.js";
import { delays, testLake } from "../../support/lake.js";
import { monthCsv } from "../../support/upkeep.js";

const LAST_LINE = /\.\.\.diversion\(5\),?\n/;
const NEW_LINE = 'gate: ["code", "Departure gate"],\n';

/** A copy of the built product with one line added to its columns. Gives a function that runs Node in it. */
function withNewLine() {
  const root = tempFolder();
  for (const part of ["package.json", "dist/src", "dist/infra"])
    cpSync(join(ROOT, part), join(root, part), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(root, "node_modules"), "junction");
  for (const built of ["lake/schema/columns.js", "cli/program.bundle.cjs"]) {
    const path = join(root, "dist/src", built);
    writeFileSync(path, readFileSync(path, "utf8").replace(LAST_LINE, `...diversion(5), ${NEW_LINE}`));
  }
  return async (...args: string[]) => {
    const { status, stdout, stderr } = await finished(spawn(process.execPath, args, { cwd: root }));
    expect(status, stderr).toBe(0);
    return stdout;
  };
}

const PRINT_GLUE_TABLE = `
  import { Stack } from "aws-cdk-lib";
  import { createCatalog } from "./dist/infra/catalog.js";
  const [stack, bucket] = [new Stack(), { s3UrlForObject: (key) => "s3://lake/" + key }];
  createCatalog(stack, { raw: bucket, lake: bucket, keys: {} }, "lake");
  console.log(JSON.stringify(stack.node.findChild("flights").tableInput));`;

test("one line adds a column to what is read, to an existing lake, to its Delta log and to Glue", async () => {
  const [lake, node] = [await testLake(), withNewLine()];
  await lake.load(monthCsv(1, 2), monthCsv(2, 1));
  const flightlake = (...args: string[]) => node("dist/src/cli/main.cjs", ...args, "--lake", lake.path);
  const gates = async () =>
    JSON.parse(
      await flightlake("sql", "SELECT gate FROM flights ORDER BY month, op_carrier_fl_num", "--format", "json"),
    );
  expect(await gates()).toEqual([{ gate: null }, { gate: null }, { gate: null }]);

  await flightlake("run", lake.file(csv([flight({ ARR_DELAY: 9, Gate: "b12" })])));
  expect(await gates()).toEqual([{ gate: "B12" }, { gate: null }, { gate: null }]);
  await flightlake("verify");
  const [declared] = (await readCommit({ storage: lake.storage, table: "flights" }, 1)).flatMap(
    ({ metaData }) => metaData ?? [],
  );
  expect(JSON.parse(declared.schemaString).fields.at(-1)).toMatchObject({
    name: "gate",
    type: "string",
    nullable: true,
  });
  const glue = JSON.parse(await node("--input-type=module", "--eval", PRINT_GLUE_TABLE));
  expect(glue.storageDescriptor.columns.at(-1)).toEqual({ name: "gate", type: "string", comment: "Departure gate" });

  // The flightlake without that line still reads the lake, and would drop the gates if it wrote to it.
  expect(await delays(lake)).toContainEqual([1, 9]);
  await expect(lake.load(monthCsv(1, 2, 5))).rejects.toThrow("columns that this one would lose (gate)");
});
