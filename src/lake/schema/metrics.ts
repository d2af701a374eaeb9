/** What late, on time and completed mean, as SQL over `flights`. */

/** BTS counts a flight as late from this many minutes. */
export const LATE_MINUTES = 15;

export const NOT_CANCELLED = "cancelled IS NOT TRUE";
export const COMPLETED = `${NOT_CANCELLED} AND diverted IS NOT TRUE`;

/** Null if nothing is known of the arrival. Some files give only the flag, and no minutes. */
export const ARRIVED_LATE = `coalesce(arr_delay_new >= ${LATE_MINUTES}, arr_del15)`;
export const ARRIVAL_KNOWN = `${ARRIVED_LATE} IS NOT NULL`;

/** `count_if` alone is null when the condition is null throughout. Counting a CASE instead takes twice as long. */
export const countWhere = (condition: string): string => `coalesce(count_if(${condition}), 0)::BIGINT`;

/** The counts that `route_stats` and the analyses share. */
export const FLIGHT_COUNTS = {
  flight_count: "count(*)",
  nr_cancelled: countWhere("cancelled"),
  nr_diverted: countWhere("diverted"),
  nr_late: countWhere(`${COMPLETED} AND ${ARRIVED_LATE}`),
  nr_on_time: countWhere(`${COMPLETED} AND NOT ${ARRIVED_LATE}`),
} as const;

/** `{a: "x"}` as `x AS a`. */
export function selectList(expressions: Record<string, string>): string {
  return Object.entries(expressions)
    .map(([name, expression]) => `${expression} AS ${name}`)
    .join(", ");
}
