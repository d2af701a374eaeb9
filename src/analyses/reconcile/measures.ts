import { ARRIVAL_KNOWN, FLIGHT_COUNTS } from "../../lake/schema/metrics.js";
import { CAUSE_COLUMNS } from "../../models/regression-sums.js";

/** What is compared for each carrier and destination. */

export interface Measure {
  name: string;
  /** Its column in BTS's totals. */
  published: string;
  /** SQL for it over `flights`. */
  total: string;
  /** SQL for a flight that shows that the lake has the measure's columns. */
  evidence: string;
}

// `cancelled` and `diverted` are filled in for every flight, so a false alone is no evidence.
export const MEASURES: Measure[] = [
  { name: "flights", published: "arr_flights", total: FLIGHT_COUNTS.flight_count, evidence: "true" },
  { name: "late", published: "arr_del15", total: FLIGHT_COUNTS.nr_late, evidence: ARRIVAL_KNOWN },
  {
    name: "cancelled",
    published: "arr_cancelled",
    total: FLIGHT_COUNTS.nr_cancelled,
    evidence: `cancelled OR ${ARRIVAL_KNOWN}`,
  },
  {
    name: "diverted",
    published: "arr_diverted",
    total: FLIGHT_COUNTS.nr_diverted,
    evidence: `diverted OR ${ARRIVAL_KNOWN}`,
  },
  ...CAUSE_COLUMNS.map((name) => ({
    name,
    published: name,
    total: `coalesce(sum(${name}), 0)::BIGINT`,
    evidence: `${name} IS NOT NULL`,
  })),
];

/** One carrier's flights to one airport in a month. */
export interface Pair {
  carrier: string;
  dest: string;
  /** By the names of the measures. */
  totals: Record<string, number>;
}

/** One month, as the lake or BTS has it. */
export interface MonthTotals {
  /** The names of the measures that this side has. */
  measures: string[];
  pairs: Pair[];
}

export const keyOfPair = ({ carrier, dest }: Pair): string => JSON.stringify([carrier, dest]);
