import { FlightlakeError, isDiskFull, messageOf } from "../base/errors.js";

/** Remedies for errors that come from the system or from DuckDB, which name only a cause. */

/** How DuckDB says that it cannot decode a Parquet file. An input's faults never get this far: they refuse the input. */
const UNREADABLE_PARQUET = /parquet file|magic bytes|\.parquet['"]|TProtocolException|thrift|decompress|out of buffer/i;

/** A further line for the error's message, if it needs one. */
export function remedyFor(error: unknown): string {
  if (isDiskFull(error)) {
    return (
      "\nThe disk is full. Free some space, as `flightlake vacuum --retain-days 0` may, or point TMPDIR elsewhere, " +
      "and run again: nothing is lost."
    );
  }
  if (error instanceof FlightlakeError || !UNREADABLE_PARQUET.test(messageOf(error))) return "";
  return "\nA file of the lake may be damaged. `flightlake verify` checks them all, and `flightlake repair` mends the lake.";
}
