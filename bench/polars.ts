import { join, resolve } from "node:path";
import { pythonEnvironment } from "../scripts/python.js";
import type { Database } from "../src/base/database.js";
import { literal } from "../src/base/sql.js";
import { flightColumnNamed } from "../src/input/detect/flight-columns.js";
import { flightColumn, kindOf } from "../src/lake/schema/columns.js";
import { ARCHIVE_COLUMNS } from "./layouts.js";
import { type Measured, measureProgram } from "./measure.js";

/** Runs polars_job.py, and holds its tables to flightlake's. It needs Python. */

const COLUMNS = ARCHIVE_COLUMNS.flatMap((header) => {
  const column = header === "IATA_CODE_Reporting_Airline" ? "op_carrier" : flightColumnNamed(header);
  if (!column) return [];
  const { name, type } = flightColumn(column);
  return [{ header, name, type, isDecimal: ["minutes", "amount", "flag"].includes(kindOf(column)) }];
});

export function measurePolars(lake: string, files: readonly string[]): Measured {
  const python = join(pythonEnvironment("polars", ["polars==2.2.0", "deltalake==1.7.0"]), "python");
  return measureProgram(python, [resolve("bench", "polars_job.py"), JSON.stringify({ lake, files, columns: COLUMNS })]);
}

/** Throws unless two new lakes have the same number of flights, and the same values in each of BTS's columns. */
export async function assertSameFlights(db: Database, ours: string, theirs: string): Promise<void> {
  const totalsOf = async (lake: string): Promise<Record<string, unknown>> => {
    const files = literal(join(lake, "flights", "year=*", "*", "*.parquet"));
    const flights = `read_parquet(${files}, union_by_name = true, hive_types = {year: INTEGER, month: INTEGER})`;
    const [totals] = await db.all(
      `SELECT count(*) AS flights, sum(hash(COLUMNS(*))) FILTER (COLUMNS(*) IS NOT NULL)::VARCHAR FROM ${flights}`,
    );
    return totals ?? {};
  };
  const [own, peer] = [await totalsOf(ours), await totalsOf(theirs)];
  // flightlake leaves out of a file the columns that have no value in it.
  const differing = Object.keys(peer).filter((name) => (own[name] ?? null) !== peer[name]);
  if (differing.length > 0) throw new Error(`The two lakes differ in ${differing.join(", ")}`);
}
