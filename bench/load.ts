import { availableParallelism } from "node:os";
import { join } from "node:path";
import { withWorkspace } from "../src/base/workspace.js";
import { FLIGHTS_PER_MONTH, monthFiles } from "./data.js";
import {
  alternate,
  benchArguments,
  cellsOf,
  inNewFolder,
  type Measured,
  machine,
  measureBare,
  measureLoad,
  measureRun,
  round,
} from "./measure.js";
import { assertSameFlights, measurePolars } from "./polars.js";

/**
 * `run` beside Polars with delta-rs on BTS's zips, and beside bare DuckDB on 38-column CSV.
 * Usage: npm run bench -- [MONTHS] [ROUNDS] [polars|duckdb]
 */

const { months, rounds, isPicked } = benchArguments({ months: 5, rounds: 5 });
const flights = months * FLIGHTS_PER_MONTH;

function race(title: string, own: () => Measured, peers: Record<string, () => Measured>): void {
  const results = alternate(rounds, { flightlake: own, ...peers });
  console.log(`\n${title}: ${months} months, median of ${rounds} alternating rounds, ${machine()}`);
  console.table(
    Object.entries(results).map(([what, result]) => ({
      what,
      ...cellsOf(result),
      "flightlake / this": round(results.flightlake.seconds / result.seconds),
    })),
  );
}

if (isPicked("polars")) {
  const zips = await monthFiles("zip", months);
  // One month, untimed, which also leaves both programs' code in the system's cache.
  await withWorkspace({}, ({ db, scratch }) => {
    const [ours, theirs] = [join(scratch, "flightlake"), join(scratch, "polars")];
    measureRun(ours, zips.slice(0, 1), FLIGHTS_PER_MONTH);
    measurePolars(theirs, zips.slice(0, 1));
    return assertSameFlights(db, ours, theirs);
  });
  race("BTS's zips, with all columns", () => measureLoad(zips, flights), {
    "Polars with delta-rs": () => inNewFolder((lake) => measurePolars(lake, zips)),
  });
}

if (isPicked("duckdb")) {
  const csv = await monthFiles("csv", months);
  race("38-column CSV", () => measureLoad(csv, flights), {
    "bare DuckDB, file by file": () => measureBare(csv, 1),
    "bare DuckDB, a file on each core": () => measureBare(csv, availableParallelism()),
  });
}
