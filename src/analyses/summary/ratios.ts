import { roundedRatio } from "../../base/sql.js";

/** The measures that are one total of the summaries over another. The report's page works them out too, so this needs no Node. */
export const RATIOS = {
  on_time_pct: { part: "nr_on_time", whole: "nr_decided", times: 100 },
  cancelled_pct: { part: "nr_cancelled", whole: "flight_count", times: 100 },
  behind_schedule_pct: { part: "nr_behind", whole: "nr_known", times: 100 },
  avg_minutes_late: { part: "minutes_late", whole: "nr_known", times: 1 },
  avg_minutes_vs_schedule: { part: "minutes_vs_schedule", whole: "nr_vs_schedule", times: 1 },
  avg_taxi_out: { part: "minutes_taxi_out", whole: "nr_taxi_out", times: 1 },
  left_late_pct: { part: "nr_left_15_late", whole: "flight_count", times: 100 },
  avg_dep_delay: { part: "minutes_dep_delay", whole: "flight_count", times: 1 },
} as const;

export type Ratio = keyof typeof RATIOS;

/** A route or plane with fewer flights is not ranked, since its share of late ones is mostly chance. */
export const FEWEST_FLIGHTS = 31;

/** An aggregate over rows of the summaries. */
export function ratioSql(name: Ratio): string {
  const { part, whole, times } = RATIOS[name];
  return roundedRatio(`${times} * sum(${part})`, `sum(${whole})`);
}

export function ratiosSql<Name extends Ratio>(...names: Name[]): Record<Name, string> {
  return Object.fromEntries(names.map((name) => [name, ratioSql(name)])) as Record<Name, string>;
}
