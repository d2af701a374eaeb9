import { execFileSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pythonEnvironment } from "../scripts/python.js";
import { type Month, splitMonth } from "../src/base/months.js";
import { SCHEMAS } from "../src/lake/schema/columns.js";
import { FULL_SIZE } from "../src/sample/month.js";
import { sampleLookups } from "../src/sample/write.js";
import {
  benchMonths,
  CSV_COLUMNS,
  copyTo,
  csvQuery,
  FLIGHTS_PER_MONTH,
  keptFile,
  monthFiles,
  monthQuery,
} from "./data.js";
import {
  benchArguments,
  inNewFolder,
  type Measured,
  machine,
  measureRun,
  median,
  round,
  summarise,
} from "./measure.js";

/**
 * flightlake beside Spark with Delta Lake, on the same cores and files. Needs Java 17. The backfill always runs.
 * Usage: npm run bench:spark -- [MONTHS] [ROUNDS] [new|corrected|compare|aggregate]
 */

const { months: count, rounds, isPicked } = benchArguments({ months: 60, rounds: 3 });

const IVY = resolve(".cache", "ivy");
const python = join(pythonEnvironment("spark", ["pyspark==4.0.1", "delta-spark==4.0.1", "numpy"]), "python");
const all = await monthFiles("csv", count + 1);
const [history, next] = [all.slice(0, -1), all.slice(-1)];
const nextMonth = benchMonths(count + 1).at(-1) as Month;
const corrected = (): Promise<string> =>
  keptFile(`${nextMonth}-corrected.csv`, (db, path) => {
    const flights = `(SELECT * REPLACE (AIR_TIME + (OP_CARRIER_FL_NUM % 100 = 0)::INTEGER AS AIR_TIME) FROM ${monthQuery(nextMonth)})`;
    return copyTo(db, csvQuery(flights), path);
  });
const lookup = (name: string): Promise<string> =>
  keptFile(`${name}.csv`, (db, path) => copyTo(db, sampleLookups(FULL_SIZE)[name] ?? "", path));
const lookups = { carriers: await lookup("carriers"), airports: await lookup("airport-ids") };

interface SparkTimes {
  seconds: number;
  workSeconds: number;
}

function spark(job: string, details: object = {}): SparkTimes {
  const spec = {
    ...lookups,
    ...details,
    ivy: IVY,
    schema: SCHEMAS.flights.map(({ name, type }) => [name, type]),
    csvColumns: CSV_COLUMNS.map((name) => name.toLowerCase()),
  };
  const started = performance.now();
  const output = execFileSync(python, [resolve("bench", "spark_job.py"), job, JSON.stringify(spec)], {
    env: { ...process.env, SPARK_LOCAL_IP: "127.0.0.1", PYSPARK_PYTHON: python },
    stdio: ["ignore", "pipe", "pipe"],
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  return { seconds: (performance.now() - started) / 1000, ...JSON.parse(output.trim().split("\n").at(-1) ?? "") };
}

const fetched = join(IVY, "fetched");
if (!existsSync(fetched)) {
  spark("jars");
  writeFileSync(fetched, "");
}

const jobs: { name: string; files: string[]; month?: Month }[] = [
  { name: `backfill of ${count} months`, files: history },
];
if (isPicked("new")) jobs.push({ name: "one new month", files: next, month: nextMonth });
if (isPicked("corrected")) jobs.push({ name: "one corrected month", files: [await corrected()], month: nextMonth });
const results = jobs.map((job) => ({ ...job, own: [] as Measured[], peer: [] as SparkTimes[] }));

// Each round builds both lakes anew, and the two take turns at each job.
for (let turn = 1; turn <= rounds; turn++) {
  inNewFolder((folder) => {
    const [ours, lake] = [join(folder, "flightlake"), join(folder, "spark")];
    for (const { files, month, own, peer } of results) {
      const inputs = month ? files : [...files, ...Object.values(lookups)];
      own.push(measureRun(ours, inputs, files.length * FLIGHTS_PER_MONTH));
      peer.push(spark("load", { lake, files, month: month && splitMonth(month) }));
    }
    if (turn === rounds && isPicked("compare"))
      console.log("Spark reads both lakes and finds the same rows:", spark("compare", { ours, lake }));
  });
}

console.log(`Whole processes, median of ${rounds} alternating rounds, ${machine()}`);
console.table(
  results.map(({ name, own, peer }) => {
    const { seconds, peakMb } = summarise(own);
    const sparkSeconds = median(peer.map((run) => run.seconds));
    return {
      job: name,
      flightlake: round(seconds),
      "peak MB": peakMb,
      Spark: round(sparkSeconds),
      "Spark once started": round(median(peer.map((run) => run.workSeconds))),
      "Spark / flightlake": round(sparkSeconds / seconds),
    };
  }),
);
if (isPicked("aggregate")) {
  const seconds = median(Array.from({ length: rounds }, () => spark("aggregate", { files: history }).seconds));
  console.log(`Spark's aggregate alone, with nothing written: ${round(seconds)} s`);
}
