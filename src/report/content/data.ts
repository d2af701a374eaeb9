import type { CAUSES } from "../../models/regression-sums.js";
import type { TallyHead } from "./encoding.js";
import type { Tally } from "./tally.js";

/** What a report holds: all that its script in the browser is given. Counts have the monthly summaries' names. */

/** What the page's rates are made from. The order matters to `GUESSES` in encoding.ts. */
export const ARRIVAL_COUNTS = [
  "flight_count",
  "nr_cancelled",
  "nr_decided",
  "nr_known",
  "nr_late",
  "nr_on_time",
  "nr_behind",
  "minutes_late",
] as const;
export type ArrivalCount = (typeof ARRIVAL_COUNTS)[number];

/** Every tally has these keys, which the page's two filters test. */
export interface FilterKeys {
  year: number;
  op_unique_carrier: string | null;
}

export interface DayKeys extends FilterKeys {
  fl_date: string;
  month: number;
  week: number;
  day_of_month: number;
  day_of_week: number;
}

export interface RouteKeys extends FilterKeys {
  /** An airport without a code goes by its id. */
  origin: string;
  dest: string;
  /** Null in the years that are held only as a whole. */
  month: number | null;
}

/** `rivals_on_time` counts parts of a flight, so many to each. */
export const RIVAL_PARTS = 1_000_000_000;

export interface Tallies {
  days: Tally<DayKeys, ArrivalCount | "nr_no_arrivals">;
  hours: Tally<FilterKeys & { day_of_week: number; hour: number | null }, Exclude<ArrivalCount, "nr_behind">>;
  /** Its night counts are of summer nights. */
  routes: Tally<RouteKeys, ArrivalCount | "night_departures" | "night_arrivals">;
  planes: Tally<
    FilterKeys & { tail_num: string | null; type: string | null },
    "flight_count" | "nr_known" | "nr_behind"
  >;
  compared: Tally<FilterKeys, "compared_flights" | "nr_on_time" | "rivals_on_time">;
  turns: Tally<
    FilterKeys & { inbound_delay_from: number | null },
    "flight_count" | "nr_left_15_late" | "minutes_dep_delay"
  >;
  causes: Tally<FilterKeys, `${(typeof CAUSES)[number]}_delay`>;
}

export interface PackedTally extends TallyHead {
  /** Encoded, deflated, and in base 64. */
  bytes: string;
}

export interface Airport {
  code: string;
  name: string | null;
  latitude: number | null;
  longitude: number | null;
}

export interface Regression {
  rows: { term: string; value: number | null }[];
  notes: string[];
}

export interface SetAside {
  name: string;
  rejectedRows: number;
  badValues: number;
}

export interface Reconciled {
  month: string;
  isEqual: boolean;
  /** What differs, or that nothing does. */
  description: string;
  /** Carriers that BTS has and the lake lacks, which were not compared. */
  onlyPublished: string[];
}

export interface ReportData {
  runId: string;
  /** The months covered, in order. */
  months: string[];
  /** The months absent from the lake between the first and the last of those. */
  missingMonths: string[];
  /** The filters that the report was made with, as flags; empty if none. */
  filters: string;
  /** Whether those filters cut a month short. */
  hasPartMonths: boolean;
  /** Whether they choose among the carriers, so that a route may have others. */
  hasSomeCarriers: boolean;
  /** How the filters were understood, or why there are no flights. */
  notes: string[];
  /** The names of the flight files, as a short phrase. */
  sources: string;
  tallies: Record<keyof Tallies, PackedTally>;
  /** To fit the file, `routes` may lack the years before this one. */
  routesFrom: number | null;
  /** To fit the file, `planes` may tell only the types apart. */
  hasTails: boolean;
  airlines: [code: string, name: string][];
  airports: Airport[];
  regression: Record<"causes" | "takeoff", Regression>;
  /** The months that have been compared with BTS's published totals since they last changed. */
  reconciled: Reconciled[];
  /** `inputs` are the few that had most set aside. */
  setAside: { rejectedRows: number; badValues: number; nrInputs: number; inputs: SetAside[] };
}
