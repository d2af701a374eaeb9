import { execFileSync } from "node:child_process";
import { availableParallelism } from "node:os";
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
import { inNewFolder, machine, measureBare, measureRun, round } from "./measure.js";

/** flightlake beside Spark with Delta Lake, on the same cores and files. Needs Java 17. Usage: npm run bench:spark -- [MONTHS] */

const [count = 60] = process.argv.slice(2).map(Number);

const python = join(pythonEnvironment("spark", ["pyspark==4.0.1", "delta-spark==4.0.1", "numpy"]), "python");
const all = await monthFiles("csv", count + 1);
const [history, next] = [all.slice(0, -1), all.slice(-1)];
const nextMonth = benchMonths(count + 1).at(-1) as Month;
const corrected = await keptFile(`${nextMonth}-corrected.csv`, (db, path) => {
  const flights = `(SELECT * REPLACE (AIR_TIME + (OP_CARRIER_FL_NUM % 100 = 0)::INTEGER AS AIR_TIME) FROM ${monthQuery(nextMonth)})`;
  return copyTo(db, csvQuery(flights), path);
});
const lookup = (name: string): Promise<string> =>
  keptFile(`${name}.csv`, (db, path) => copyTo(db, sampleLookups(FULL_SIZE)[name] ?? "", path));
const lookups = { carriers: await lookup("carriers"), airports: await lookup("airport-ids") };

function spark(job: string, details: object = {}): { seconds: number; workSeconds: number } {
  const spec = {
    ...lookups,
    ...details,
    jars: resolve(".cache", "ivy"),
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

// The first start downloads Delta's jars, which is no part of the job.
spark("start");
console.log(`${count} months, whole processes, ${machine()}`);

inNewFolder((folder) => {
  const [ours, lake] = [join(folder, "flightlake"), join(folder, "spark")];
  function race(job: string, files: readonly string[], month?: Month): void {
    const own = measureRun(
      ours,
      month ? files : [...files, ...Object.values(lookups)],
      files.length * FLIGHTS_PER_MONTH,
    );
    for (const atOnce of month ? [] : [1, availableParallelism()]) {
      const bare = measureBare(files, atOnce).seconds;
      console.log(
        `${job}: bare DuckDB, ${atOnce} at once, ${round(bare)} s: flightlake takes ${round(own.seconds / bare)} times that`,
      );
    }
    const peer = spark("load", { lake, files, month: month && splitMonth(month) });
    console.log(
      `${job}: flightlake ${round(own.seconds)} s (${own.peakMb} MB), Spark ${round(peer.seconds)} s ` +
        `(${round(peer.workSeconds)} s once started): ${round(peer.seconds / own.seconds)} times faster`,
    );
  }
  race("Backfill", history);
  race("One new month", next, nextMonth);
  race("One corrected month", [corrected], nextMonth);
  console.log("Spark reads both lakes and finds the same rows:", spark("compare", { ours, lake }));
});
console.log(
  `Spark's aggregate alone, with nothing written: ${round(spark("aggregate", { files: history }).seconds)} s`,
);
