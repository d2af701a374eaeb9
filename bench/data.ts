import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { zipSync } from "fflate";
import type { Database } from "../src/base/database.js";
import { addMonths, type Month, monthRange, splitMonth } from "../src/base/months.js";
import { identifier, literal } from "../src/base/sql.js";
import { withTable, withWorkspace } from "../src/base/workspace.js";
import { HEADERLESS } from "../src/input/detect/aliases.js";
import { FULL_SIZE, sampleMonthSql } from "../src/sample/month.js";
import { archiveQuery, expoQuery } from "./layouts.js";

/** Synthetic months of BTS's size in each real shape, made on first use and kept. */

export const BENCH_FOLDER = resolve(".cache", "bench");
const DATA_FOLDER = join(BENCH_FOLDER, "data");

export const FIRST_MONTH: Month = "2019-01";
export const FLIGHTS_PER_MONTH = FULL_SIZE.flightsPerMonth;

export type Shape = "csv" | "keyvalue" | "zip" | "bzip2";

const EXTENSIONS: Record<Shape, string> = { csv: "csv", keyvalue: "txt", zip: "zip", bzip2: "csv.bz2" };

/** The 38 columns. */
export const CSV_COLUMNS = HEADERLESS.hadoop;

export function monthQuery(month: Month, flightsPerMonth = FLIGHTS_PER_MONTH): string {
  const { year, month: number } = splitMonth(month);
  return `(${sampleMonthSql(year, number, { ...FULL_SIZE, flightsPerMonth })})`;
}

export const csvQuery = (flights: string): string => `SELECT ${CSV_COLUMNS.map(identifier).join(", ")} FROM ${flights}`;

export function copyTo(db: Database, query: string, path: string, options = ""): Promise<void> {
  return db.run(`COPY (${query}) TO ${literal(path)} (FORMAT csv, PRESERVE_ORDER true${options})`);
}

/** The path of a file, which `make` writes unless it is there from an earlier run. */
export async function keptFile(name: string, make: (db: Database, draft: string) => Promise<void>): Promise<string> {
  const path = join(DATA_FOLDER, name);
  if (existsSync(path)) return path;
  console.error(`Generating ${name}`);
  await mkdir(DATA_FOLDER, { recursive: true });
  const draft = `${path}.${process.pid}.draft`;
  await withWorkspace({ memoryMb: 4000 }, ({ db }) => make(db, draft));
  await rename(draft, path);
  return path;
}

const VERBATIM = ", HEADER false, QUOTE '', DELIMITER '|'";

const WRITERS: Record<Shape, (db: Database, flights: string, path: string) => Promise<void>> = {
  csv: (db, flights, path) => copyTo(db, csvQuery(flights), path),
  keyvalue(db, flights, path) {
    const lines = CSV_COLUMNS.map((name) => `concat('${name} ', ${identifier(name)})`);
    return copyTo(db, `SELECT concat_ws(chr(10), ${lines.join(", ")}) FROM ${flights}`, path, VERBATIM);
  },
  async zip(db, flights, path) {
    const { header, lines } = archiveQuery(flights);
    await copyTo(db, lines, path, `${VERBATIM}, PREFIX ${literal(`${header}\n`)}, SUFFIX '\n'`);
    await writeFile(
      path,
      zipSync({ "On_Time.csv": await readFile(path), "readme.html": Buffer.from("<p>Synthetic.") }),
    );
  },
  async bzip2(db, flights, path) {
    await copyTo(db, expoQuery(flights), path, ", NULLSTR 'NA'");
    execFileSync("bzip2", ["--keep", "--force", path]);
    await rm(path);
    await rename(`${path}.bz2`, path);
  },
};

export function benchMonths(count: number): Month[] {
  return Array.from({ length: count }, (_, index) => addMonths(FIRST_MONTH, index));
}

/** One file a month, from `FIRST_MONTH` on. The `bzip2` shape needs the program of that name. */
export async function monthFiles(shape: Shape, count: number): Promise<string[]> {
  const paths: string[] = [];
  for (const month of benchMonths(count)) {
    paths.push(
      await keptFile(`${month}.${EXTENSIONS[shape]}`, (db, path) => WRITERS[shape](db, monthQuery(month), path)),
    );
  }
  return paths;
}

/** So many months' worth of flights, spread over Data Expo's 255 months in no order. */
export function shuffledFile(months: number): Promise<string[]> {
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
