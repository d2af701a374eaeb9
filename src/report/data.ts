/** What a report holds: all that its script in the browser is given. Rows have the columns of `flightlake query`. */

export interface Rows<Row> {
  rows: Row[];
  /** With no rows, these say what to load. */
  notes: string[];
}

export interface Rates {
  flight_count: number;
  on_time_pct: number | null;
  cancelled_pct: number | null;
  behind_schedule_pct: number | null;
  avg_minutes_late: number | null;
  nr_carriers: number;
}

export type CalendarKey = "year" | "month" | "week" | "day_of_month" | "day_of_week";

/** Only the keys of the row's own dimension have values. */
export type RatesRow = Rates & Record<CalendarKey, number> & { op_unique_carrier: string };

export type CalendarPattern = "month-of-year" | "week" | "day-of-month" | "weekday";

export type RatesBy = Record<"year" | "month" | "carrier" | CalendarPattern, RatesRow[]> & { all: Rates };

export interface Lateness {
  histogram: Rows<{ from_pct: number; to_pct: number; nr_groups: number }>;
  worst: { name: string; flight_count: number; behind_schedule_pct: number; avg_minutes_late: number }[];
}

export interface ExplorerRoute {
  origin: string;
  dest: string;
  /**
   * For each carrier (empty if unknown) its months, with spaces between. A month is three numbers in base 36 with
   * dots between: months since the lake's first, flights, and minutes late, which is empty if no delay is known.
   */
  carriers: [carrier: string, months: string][];
}

export interface Explorer {
  /** Busiest first. */
  routes: ExplorerRoute[];
  /** How many of the least flown routes were left out, to keep the file small. */
  leftOut: number;
  airports: [code: string, name: string][];
}

export interface SetAside {
  name: string;
  rejectedRows: number;
  badValues: number;
}

export interface ReportData {
  runId: string;
  /** The months held, in order. */
  months: string[];
  /** The names of the flight files, as a short phrase. */
  sources: string;
  rates: RatesBy;
  /** Which flights `on_time_pct` leaves out. */
  onTimeNotes: string[];
  airlines: [code: string, name: string][];
  worstCarriers: Rows<{
    year: number;
    month: number;
    rank: number;
    op_unique_carrier: string;
    airline: string;
    delay_minutes: number;
  }>;
  causes: Rows<{ cause: string; delay_minutes: number; share_pct: number | null }>;
  lateness: Record<"route" | "tail", Lateness>;
  busiest: Rows<{ airport: string; airport_name: string | null; departures: number }>;
  night: Rows<{ airport: string; airport_name: string | null; movements: number }> & { summer: boolean };
  fleets: Rows<{ airline: string; types: string[] }>;
  types: { type: string; flight_count: number }[];
  regression: Record<"causes" | "takeoff", Rows<{ term: string; value: number | null }>>;
  /** `inputs` are the few that had most set aside. */
  setAside: { rejectedRows: number; badValues: number; nrInputs: number; inputs: SetAside[] };
  explorer: Explorer;
}
