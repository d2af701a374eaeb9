import { statSync } from "node:fs";
import { join } from "node:path";
import { mapLimited } from "../src/base/collections.js";
import { literal, readParquet } from "../src/base/sql.js";
import { PARQUET_OPTIONS } from "../src/lake/tables/parquet.js";
import { benchMonths, FIRST_MONTH, FLIGHTS_PER_MONTH, keptFile, monthQuery } from "./data.js";
import { alternate, inNewFolder, machine, measureCli, measureRun, round } from "./measure.js";

/** Each summary-backed analysis and the report, as whole processes. Usage: npm run bench:queries -- [MONTHS] [ROUNDS] */

const QUERIES = [
  "route-trend --origin QAA --dest QAB",
  ...["month", "week", "carrier", "origin", "route", "tail"].map((by) => `punctuality --by ${by}`),
  "lateness-histogram --by route",
  "lateness-histogram --by tail",
  "delay-causes",
  "worst-carriers",
  "departure-delays",
  "airline-delays",
  "top-airports",
  "night-traffic --months 1-12",
  "top-models",
  "fleet-types",
  "top-aircraft",
  "regression",
];

/**
 * The other benchmarks' 38 columns have no clock or taxi times, which some analyses need. These months have every
 * column. Each is the first one's flights on other dates, which is quicker to make and as much to summarise.
 */
async function fullMonths(count: number): Promise<string[]> {
  const keptParquet = (name: string, query: string): Promise<string> =>
    keptFile(`all-columns-${name}.parquet`, (db, path) =>
      db.run(`COPY (${query}) TO ${literal(path)} (${PARQUET_OPTIONS})`),
    );
  const pattern = readParquet([await keptParquet("pattern", `FROM ${monthQuery(FIRST_MONTH)}`)]);
  return mapLimited(benchMonths(count), 1, (month) => {
    const first = `DATE '${month}-01'`;
    const date = `${first} + ((DAY_OF_MONTH - 1) % day(last_day(${first})))::INTEGER AS FL_DATE`;
    const undated = `* EXCLUDE ("YEAR", "QUARTER", "MONTH", DAY_OF_MONTH, DAY_OF_WEEK, FL_DATE)`;
    return keptParquet(month, `SELECT ${date}, ${undated} FROM ${pattern}`);
  });
}

const [months = 60, rounds = 3] = process.argv.slice(2).map(Number);
const files = await fullMonths(months);

inNewFolder((folder) => {
  const [lake, report] = [join(folder, "lake"), join(folder, "report.html")];
  measureCli(["sample", join(folder, "sample")]);
  measureRun(lake, [...files, join(folder, "sample", "*-{carriers,air*}.csv")], months * FLIGHTS_PER_MONTH);
  const answer = (query: string) => () => {
    const measured = measureCli(["query", ...query.split(" "), "--lake", lake, "--no-header"]);
    if (measured.stdout === "") throw new Error(`${query} gave no rows`);
    return measured;
  };
  const results = alternate(rounds, {
    ...Object.fromEntries(QUERIES.map((query) => [query, answer(query)])),
    report: () => measureCli(["report", "--lake", lake, "--out", report]),
  });
  console.log(`${months} months, median of ${rounds} rounds, ${machine()}`);
  console.table(
    Object.entries(results).map(([what, { seconds, peakMb }]) => ({ what, seconds: round(seconds), peakMb })),
  );
  console.log(`The report has ${round(statSync(report).size / 1e6)} MB.`);
});
