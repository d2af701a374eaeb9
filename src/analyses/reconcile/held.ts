import type { Database } from "../../base/database.js";
import type { Month } from "../../base/months.js";
import type { Lake } from "../../lake/journal/open.js";
import { tableRelation } from "../../lake/tables/relations.js";
import { MEASURES, type MonthTotals, type Pair } from "./measures.js";

/** The lake's side. The monthly summaries have no causes by airport, so it is read from the flights. */

export interface HeldPair extends Pair {
  /** The IATA code under which the carrier flew, if the lake has it. */
  flownAs: string | null;
  destId: number | null;
  /** Whether the carrier passes `--carrier`. */
  isChosen: boolean;
}

export interface HeldTotals extends MonthTotals {
  pairs: HeldPair[];
}

/** Flights with no carrier are left out. An airport whose code is unknown goes by its id. */
export async function readHeld(lake: Lake, db: Database, month: Month, carriers = "true"): Promise<HeldTotals> {
  const codeById = lake.state.months[month]?.idOnly
    ? `(SELECT min(code) FROM ${await tableRelation(lake, "airports")} WHERE id = dest_airport_id)`
    : "NULL";
  const flights = `(SELECT * REPLACE (coalesce(dest, ${codeById}, dest_airport_id::VARCHAR) AS dest)
    FROM ${await tableRelation(lake, "flights", [month])} WHERE op_unique_carrier IS NOT NULL)`;
  const rows = await db.all<HeldPair & { known: Record<string, boolean | null> }>(`
    SELECT op_unique_carrier AS carrier, dest, min(op_carrier) AS flownAs, min(dest_airport_id) AS destId,
      bool_or(${carriers}) AS isChosen,
      {${MEASURES.map(({ name, total }) => `${name}: ${total}`)}} AS totals,
      {${MEASURES.map(({ name, evidence }) => `${name}: bool_or(${evidence})`)}} AS known
    FROM ${flights} WHERE dest IS NOT NULL GROUP BY op_unique_carrier, dest`);
  const measures = MEASURES.map(({ name }) => name).filter((name) => rows.some(({ known }) => known[name]));
  return { measures, pairs: rows };
}
