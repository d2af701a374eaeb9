import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { pythonEnvironment } from "../scripts/python.js";
import { runQuery } from "../src/analyses/query.js";
import { withWorkspace } from "../src/base/workspace.js";
import { openLake } from "../src/lake/journal/open.js";
import { localPaths, tableKeys } from "../src/lake/tables/relations.js";
import { runLocally } from "../src/pipeline/local.js";
import { writeSample } from "../src/sample/write.js";
import { folderStorage } from "../src/storage/folder.js";

/**
 * The default regression beside Spark ML's on the same rows. It needs Python and Java 17.
 * Usage: npm run check:regression -- [FILE...]. With no file it takes the synthetic sample.
 */

const TOLERANCE = 1e-3;

type Terms = Record<string, number>;

function fitWithSpark(files: readonly string[]): Record<string, Record<"converged" | "byDefault", Terms>> {
  const python = join(pythonEnvironment("spark", ["pyspark==4.0.1", "delta-spark==4.0.1", "numpy"]), "python");
  const printed = execFileSync(python, ["bench/regression.py", ...files], {
    env: { ...process.env, SPARK_LOCAL_IP: "127.0.0.1", PYSPARK_PYTHON: python },
    stdio: ["ignore", "pipe", "inherit"],
    encoding: "utf8",
  });
  return JSON.parse(printed.trim().split("\n").at(-1) ?? "");
}

const terms = await withWorkspace({}, async (workspace) => {
  const inputs = process.argv.slice(2);
  if (inputs.length === 0) {
    inputs.push(join(workspace.scratch, "sample"));
    await writeSample(workspace.db, inputs[0] as string);
  }
  const storage = folderStorage(join(workspace.scratch, "lake"));
  const refused = (await runLocally({ ...workspace, lake: storage }, { inputs })).inputs.find(
    ({ status }) => status === "refused",
  );
  if (refused) throw new Error(`${refused.input}: ${refused.reason}`);
  const lake = await openLake(storage);
  const models = Object.entries(fitWithSpark(await localPaths(storage, tableKeys(lake.state, "flights"))));
  const compared = models.map(async ([features, theirs]) => {
    const { rows } = await runQuery(lake, workspace, "regression", { features });
    return Object.entries(theirs.converged).map(([term, spark]) => {
      const flightlake = Number(rows.find((row) => row.term === term)?.value);
      return { features, term, flightlake, spark, sparkByDefault: Number(theirs.byDefault[term]) };
    });
  });
  return (await Promise.all(compared)).flat();
});

const largest = (some: typeof terms, fit: "spark" | "sparkByDefault"): number =>
  Math.max(...some.map((term) => Math.abs(term.flightlake - term[fit])));
const coefficients = terms.filter(({ term }) => term !== "intercept");

console.table(terms);
for (const fit of ["spark", "sparkByDefault"] as const) {
  const [inCoefficients, inAll] = [coefficients, terms].map((some) => largest(some, fit).toExponential(1));
  console.log(`Largest difference from ${fit}: ${inCoefficients} in a coefficient, ${inAll} with the intercept.`);
}
if (!(largest(terms, "spark") <= TOLERANCE)) {
  console.error(`That is more than ${TOLERANCE}.`);
  process.exitCode = 1;
}
