import { statSync } from "node:fs";
import { sum } from "../src/base/collections.js";
import {
  copyTo,
  csvQuery,
  FIRST_MONTH,
  FLIGHTS_PER_MONTH,
  keptFile,
  monthFiles,
  monthQuery,
  shuffledFile,
} from "./data.js";
import {
  alternate,
  benchArguments,
  cellsOf,
  inNewFolder,
  type Measured,
  machine,
  measureCli,
  measureLoad,
  measureRun,
  round,
} from "./measure.js";

/** Time and memory on each real shape of input. Usage: npm run bench:shapes -- [MONTHS] [ROUNDS] [ONLY] */

const { months, rounds, isPicked } = benchArguments({ months: 5, rounds: 3 });
const flights = months * FLIGHTS_PER_MONTH;

const oneMonth = async (): Promise<string[]> => [
  await keptFile(`one-month-${months}.csv`, (db, path) => copyTo(db, csvQuery(monthQuery(FIRST_MONTH, flights)), path)),
];

/** Rows without a flight number are matched by their other values, which is slower. */
const unnumbered = async (): Promise<string[]> => [
  await keptFile(`unnumbered-${months}.csv`, (db, path) =>
    copyTo(db, `SELECT * EXCLUDE (OP_CARRIER_FL_NUM) FROM (${csvQuery(monthQuery(FIRST_MONTH, flights))})`, path),
  ),
];

const measureUpsert = (files: string[], flights: number): Measured =>
  inNewFolder((lake) => {
    measureRun(lake, files, flights);
    return measureRun(lake, ["--force", ...files], flights);
  });

const PLAIN = "38-column CSV";

/** A name, the files, and what to measure if not a load. */
const CASES: [string, () => Promise<string[]>, typeof measureUpsert?][] = [
  [PLAIN, () => monthFiles("csv", months)],
  ["BTS's 109-column zip", () => monthFiles("zip", months)],
  ["key/value text", () => monthFiles("keyvalue", months)],
  ["Data Expo bzip2", () => monthFiles("bzip2", months)],
  ["one shuffled file of 255 months", () => shuffledFile(months)],
  ["all in one month", oneMonth],
  ["all in one month, over itself", oneMonth, measureUpsert],
  ["all in one month without flight numbers, over itself", unnumbered, measureUpsert],
];

const contenders: Record<string, () => Measured> = {};
const megabytes: Record<string, number> = {};
for (const [name, filesOf, measure = measureLoad] of CASES.filter(([name]) => name === PLAIN || isPicked(name))) {
  const files = await filesOf();
  megabytes[name] = Math.round(sum(files, (file) => statSync(file).size) / 1e6);
  contenders[name] = () => measure(files, flights);
}

const results = alternate(rounds, contenders);
const { status } = alternate(rounds, { status: () => inNewFolder((lake) => measureCli(["status", "--lake", lake])) });
console.log(`${flights / 1e6} million flights, median of ${rounds} alternating rounds, ${machine()}`);
console.log(`Start-up (status of an empty lake): ${round(status.seconds)} s`);
console.table(
  Object.entries(results).map(([input, result]) => ({
    input,
    MB: megabytes[input],
    ...cellsOf(result),
    "against CSV": round(result.seconds / (results[PLAIN] as Measured).seconds),
  })),
);
