import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Database } from "../base/database.js";
import { monthOf } from "../base/months.js";
import { list, literal } from "../base/sql.js";
import { SMALL_SIZE, sampleMonthSql } from "./month.js";
import {
  airportCode,
  airportId,
  airportPlace,
  CARRIER_NAMES,
  carrierCode,
  carrierOfPlane,
  cityName,
  type SampleSize,
  tailNumber,
} from "./world.js";

const YEAR = 2024;

const NOTICE = `These files are SYNTHETIC. \`flightlake sample\` made them up, in the layouts of BTS's files.
No flight, airline, airport or aircraft in them is real.
`;

const TYPES = [
  ["BOEING", "737-8H4"],
  ["AIRBUS", "A320-214"],
  ["BOEING", "757-232"],
  ["EMBRAER", "ERJ 170-200"],
  ["AIRBUS", "A321-231"],
  ["CESSNA", "208B"],
  ["CESSNA", "402C"],
] as const;

/** A query for each lookup file, by name. */
export function sampleLookups(size: SampleSize): Record<string, string> {
  const carriers = CARRIER_NAMES.length;
  const airportName = `${cityName("i")} || ': Synthetic Field ' || (i + 1) AS Description`;
  const airports = `range(${size.airports}) t(i)`;
  // Each carrier has a main type, and fewer planes of the next ones.
  const type = `(1 + (${carrierOfPlane("i", size)} + floor(pow(i % 20, 2) / 110)::INT) % ${TYPES.length})`;
  return {
    carriers: `SELECT ${carrierCode("i")} AS carrier_code, ${list(CARRIER_NAMES)}[i + 1] || ' Air (synthetic)' AS name,
      'United States' AS country FROM range(${carriers}) t(i)`,
    "airport-codes": `SELECT ${airportCode("i")} AS Code, ${airportName}, ${airportPlace("i")} FROM ${airports}`,
    "airport-ids": `SELECT ${airportId("i")} AS Code, ${airportName} FROM ${airports}`,
    aircraft: `SELECT ${tailNumber("i")} AS tailnum, ${list(TYPES.map(([maker]) => maker))}[${type}] AS manufacturer,
      ${list(TYPES.map(([, model]) => model))}[${type}] AS model FROM range(${size.aircraft}) t(i)`,
  };
}

/** Writes a made-up year of flights and its lookups. The same bytes each time, so loading them again changes nothing. */
export async function writeSample(db: Database, folder: string): Promise<void> {
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, "README.txt"), NOTICE);
  const months = Array.from({ length: 12 }, (_, index) => [
    monthOf(YEAR, index + 1),
    sampleMonthSql(YEAR, index + 1, SMALL_SIZE),
  ]);
  for (const [name, query] of [...months, ...Object.entries(sampleLookups(SMALL_SIZE))]) {
    await db.run(
      `COPY (${query}) TO ${literal(join(folder, `synthetic-${name}.csv`))} (FORMAT csv, PRESERVE_ORDER true)`,
    );
  }
}
