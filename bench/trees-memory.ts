import { join } from "node:path";
import { literal } from "../src/base/sql.js";
import { thousands } from "../src/base/text.js";
import { FEATURE_SET_NAMES } from "../src/prediction/feature-sets.js";
import { benchMonths, FLIGHTS_PER_MONTH, keptFile, monthQuery } from "./data.js";
import { inNewFolder, machine, measureCli, measureRun, round } from "./measure.js";

/**
 * The peak memory of `train` on a synthetic lake that is large enough to be sampled, and of `predict` on one month.
 * It fails at 1 GB. Usage: npm run bench:trees-memory -- [MONTHS]
 */

const MONTHS = Number(process.argv[2] ?? 6);
if (!Number.isInteger(MONTHS) || MONTHS < 1) throw new Error("Give the number of months, from 1.");
const MOST_MB = 1e9 / 2 ** 20;

const files: string[] = [];
for (const month of benchMonths(MONTHS)) {
  files.push(
    await keptFile(`${month}.parquet`, (db, path) =>
      db.run(`COPY ${monthQuery(month)} TO ${literal(path)} (FORMAT parquet)`),
    ),
  );
}

function measure(name: string, args: readonly string[]): void {
  const { seconds, peakMb } = measureCli(args);
  console.log(`${name}: ${round(seconds)} s, ${peakMb} MB`);
  if (!(peakMb < MOST_MB)) process.exitCode = 1;
}

console.log(`${machine()}; ${thousands(MONTHS * FLIGHTS_PER_MONTH)} flights`);
inNewFolder((folder) => {
  const lake = join(folder, "lake");
  const modelOf = (set: string): string => join(folder, `${set}.json`);
  measureRun(lake, files, MONTHS * FLIGHTS_PER_MONTH);
  for (const set of FEATURE_SET_NAMES) {
    measure(`train ${set}`, ["train", "--lake", lake, "--features", set, "--out", modelOf(set)]);
  }
  const out = join(folder, "predictions.csv");
  measure("predict a month", ["predict", "--model", modelOf("schedule"), "--out", out, ...files.slice(0, 1)]);
});
