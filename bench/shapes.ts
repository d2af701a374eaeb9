import { statSync } from "node:fs";
import { sum } from "../src/base/collections.js";
import { monthRange } from "../src/base/months.js";
import { withTable } from "../src/base/workspace.js";
import { HEADERLESS } from "../src/input/detect/aliases.js";
import { copyTo, csvQuery, FIRST_MONTH, FLIGHTS_PER_MONTH, keptFile, monthFiles, monthQuery } from "./data.js";
import { expoQuery } from "./layouts.js";
import { inNewFolder, type Measured, machine, measureCli, measureLoad, measureRun, round } from "./measure.js";

/** Time and memory on each real shape of input, and as the data grows tenfold. Usage: npm run bench:shapes -- [NAME] */

const [only = ""] = process.argv.slice(2);

/** So many months' worth of flights, spread over Data Expo's 255 months in no order. */
function shuffled(months: number): Promise<string[]> {
  const span = monthRange("1987-10", "2008-12").length;
  const day = `DATE '1987-10-01' + INTERVAL ((hash(rowid, copy) % ${span})::INTEGER) MONTH`;
  const make = keptFile(`shuffled-${months}.csv`, (db, path) =>
    withTable(db, `FROM ${monthQuery(FIRST_MONTH)}`, (table) => {
      const flights = `(SELECT * REPLACE (year(${day}) AS "YEAR", month(${day}) AS "MONTH", 1 + hash(copy, rowid) % 28 AS DAY_OF_MONTH)
        FROM ${table}, range(${months}) copies(copy))`;
      return copyTo(db, expoQuery(flights, HEADERLESS.expoAlphabetical), path, ", NULLSTR 'NA'");
    }),
  );
  return Promise.all([make]);
}

const tenfold = async (): Promise<string[]> => [
  await keptFile("tenfold.csv", (db, path) =>
    copyTo(db, csvQuery(monthQuery(FIRST_MONTH, 10 * FLIGHTS_PER_MONTH)), path),
  ),
];

/** Rows without a flight number are matched by their other values, which is slower. */
const unnumbered = async (): Promise<string[]> => [
  await keptFile("unnumbered.csv", (db, path) =>
    copyTo(db, `SELECT * EXCLUDE (OP_CARRIER_FL_NUM) FROM (${csvQuery(monthQuery(FIRST_MONTH))})`, path),
  ),
];

const measureUpsert = (files: string[], flights: number): Measured =>
  inNewFolder((lake) => {
    measureRun(lake, files, flights);
    return measureRun(lake, ["--force", ...files], flights);
  });

/** A name, how many months' worth of flights, the files, and what to measure if not a load. */
const CASES: [string, number, () => Promise<string[]>, typeof measureUpsert?][] = [
  ["BTS's 109-column zip", 5, () => monthFiles("zip", 5)],
  ["Data Expo bzip2", 5, () => monthFiles("bzip2", 5)],
  ["one shuffled file of 255 months", 5, () => shuffled(5)],
  ["one shuffled file of 255 months, tenfold", 50, () => shuffled(50)],
  ["one month", 1, () => monthFiles("csv", 1)],
  ["one month, over itself", 1, () => monthFiles("csv", 1), measureUpsert],
  ["one month without flight numbers, over itself", 1, unnumbered, measureUpsert],
  ["one month, tenfold", 10, tenfold],
  ["one month, tenfold, over itself", 10, tenfold, measureUpsert],
];

console.log(
  `${machine()}\nStart-up (status of an empty lake): ${round(inNewFolder((lake) => measureCli(["status", "--lake", lake])).seconds)} s`,
);
for (const [name, months, filesOf, measure = measureLoad] of CASES.filter(([name]) => name.includes(only))) {
  const files = await filesOf();
  const { seconds, peakMb } = measure(files, months * FLIGHTS_PER_MONTH);
  const megabytes = Math.round(sum(files, (file) => statSync(file).size) / 1e6);
  console.log(
    `${name}: ${(months * FLIGHTS_PER_MONTH) / 1e6} million flights, ${megabytes} MB: ${round(seconds)} s, peak ${peakMb} MB`,
  );
}
