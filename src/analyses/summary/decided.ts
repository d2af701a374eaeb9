import type { Database } from "../../base/database.js";
import { literal } from "../../base/sql.js";
import { plural } from "../../base/text.js";
import { ARRIVAL_KNOWN, COMPLETED, countWhere } from "../../lake/schema/metrics.js";

/**
 * `on_time_pct` is a share of the decided flights: those cancelled, diverted or with a known arrival. An input that
 * gives no arrivals has only its cancellations and diversions to add, which would drag the share down. So none of
 * its flights in that month is decided.
 */

/** Aggregates over the rows of `flagNoArrivals`. */
export const DECIDED_COUNTS = {
  nr_decided: countWhere(`NOT no_arrivals AND (cancelled OR diverted OR ${ARRIVAL_KNOWN})`),
  nr_no_arrivals: countWhere("no_arrivals"),
};

/** One month's `flights`, with `no_arrivals` true for those of an input that gives none. */
export async function flagNoArrivals(db: Database, flights: string): Promise<string> {
  const inputs = await db.all<{ source_file: string }>(
    `SELECT source_file FROM ${flights} WHERE ${COMPLETED} GROUP BY source_file HAVING NOT bool_or(${ARRIVAL_KNOWN})`,
  );
  // As a rule there is no such input, and a constant adds nothing to the scans that follow.
  const flag = inputs.length > 0 ? `source_file IN (${inputs.map((row) => literal(row.source_file)).join()})` : "false";
  return `(SELECT *, ${flag} AS no_arrivals FROM ${flights})`;
}

export function noArrivalsNote(flights: number): string[] {
  const why = "of files that give no arrivals, cancelled ones too. Load those files with ARR_DELAY.";
  return flights > 0 ? [`The share on time leaves out ${plural(flights, "flight")} ${why}`] : [];
}
