import { existsSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { mapLimited } from "../src/base/collections.js";
import { literal, readParquet } from "../src/base/sql.js";
import { PARQUET_OPTIONS } from "../src/lake/tables/parquet.js";
import { BENCH_FOLDER, benchMonths, FIRST_MONTH, FLIGHTS_PER_MONTH, keptFile, monthQuery } from "./data.js";
import { alternate, inNewFolder, machine, measureCli, measureFirstLine, measureRun, round } from "./measure.js";

/**
 * The analyses, `sql` and the report, as whole processes, on a lake that is made on first use and kept.
 * Usage: npm run bench:queries -- [MONTHS] [ROUNDS] [PATTERN]
 */

const FROM_SUMMARIES = [
  "route-trend --origin QAA --dest QAB",
  ...["month", "date", "hour", "weekday,hour", "carrier", "route", "tail"].map((by) => `punctuality --by ${by}`),
  "punctuality --by carrier --origin QAA --dest QAB",
  "like-for-like",
  "knock-on",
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

const FROM_FLIGHTS = [
  "punctuality --by flight",
  "punctuality --by flight --origin QAA --dest QAB",
  "punctuality --by hour --origin QAA",
  "punctuality --by origin,hour",
  "knock-on --origin QAA",
  "delay-causes --origin QAA",
  "fleet-types --count flight-numbers",
  "regression --origin QAA",
  "profile --column tail_num",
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

async function keptLake(months: number): Promise<string> {
  const lake = join(BENCH_FOLDER, `queries-${months}`);
  if (existsSync(lake)) return lake;
  const files = await fullMonths(months);
  console.error(`Loading ${lake}`);
  inNewFolder((folder) => {
    const [draft, sample] = [join(folder, "lake"), join(folder, "sample")];
    measureCli(["sample", sample]);
    measureRun(draft, [...files, join(sample, "*-{carriers,air*}.csv")], months * FLIGHTS_PER_MONTH);
    renameSync(draft, lake);
  });
  return lake;
}

const [months = "60", rounds = "3", pattern = ""] = process.argv.slice(2);
const lake = await keptLake(Number(months));

const answer = (query: string) => () => {
  const measured = measureCli(["query", ...query.split(" "), "--lake", lake, "--no-header"]);
  if (measured.stdout === "") throw new Error(`${query} gave no rows`);
  return measured;
};

// Untimed: a kept lake may have summaries of an earlier shape, which the first query rebuilds.
answer("knock-on")();

inNewFolder((folder) => {
  const report = join(folder, "report.html");
  const save = (ending: string) => () =>
    measureCli([
      "sql",
      "FROM flights WHERE origin = 'QAA' AND year = 2019 AND month = 1",
      "--lake",
      lake,
      "--out",
      join(folder, `out.${ending}`),
    ]);
  const groups = {
    "From the monthly summaries": FROM_SUMMARIES.map((query) => [query, answer(query)] as const),
    "From the flights": FROM_FLIGHTS.map((query) => [query, answer(query)] as const),
    "Other commands": Object.entries({
      'sql "FROM flights" | head -1': () => measureFirstLine(["sql", "FROM flights", "--lake", lake, "--no-header"]),
      "sql, an airport's month --out .csv": save("csv"),
      "sql, an airport's month --out .parquet": save("parquet"),
      report: () => measureCli(["report", "--lake", lake, "--out", report]),
    }),
  };
  console.log(`${months} months, median of ${rounds} rounds, ${machine()}`);
  for (const [title, contenders] of Object.entries(groups)) {
    const chosen = contenders.filter(([what]) => new RegExp(pattern).test(what));
    if (chosen.length === 0) continue;
    const results = Object.entries(alternate(Number(rounds), Object.fromEntries(chosen)));
    console.log(title);
    console.table(results.map(([what, { seconds, peakMb }]) => ({ what, seconds: round(seconds), peakMb })));
  }
  if (existsSync(report)) console.log(`The report has ${round(statSync(report).size / 1e6)} MB.`);
});
