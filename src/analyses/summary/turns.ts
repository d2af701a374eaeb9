import { countWhere, LATE_MINUTES, NOT_CANCELLED } from "../../lake/schema/metrics.js";

/** A turn is a flight together with the one that brought its plane in, earlier on the same date. */

/** Where each bin of the inbound flight's arrival delay starts, in minutes. An early arrival's bin is null. */
export const INBOUND_BINS = [0, 15, 30, 60, 120];

export const TURN_TOTALS = {
  flight_count: "count(*)",
  nr_left_15_late: countWhere(`dep_delay >= ${LATE_MINUTES}`),
  minutes_dep_delay: "sum(dep_delay)::BIGINT",
};

/** An airport without a code goes by its id. */
export const airportAt = (end: "origin" | "dest"): string => `coalesce(${end}, ${end}_airport_id::VARCHAR)`;

/** The flights that `knock-on` counts, each with its `inbound_delay_from`. `flights` must hold planes' whole days. */
export function turnsOf(flights: string): string {
  const bins = INBOUND_BINS.toReversed().map((from) => `WHEN inbound_delay >= ${from} THEN ${from}`);
  const legs = `SELECT *, ${airportAt("origin")} AS leaves, ${airportAt("dest")} AS lands FROM ${flights}
    WHERE ${NOT_CANCELLED} AND tail_num IS NOT NULL AND crs_dep_time IS NOT NULL`;
  // The last three keys only settle the order of a flight and its duplicate, so that every query finds the same.
  const inOrder = `FROM (${legs})
    ORDER BY fl_date, tail_num, crs_dep_time, leaves, lands, dep_delay, arr_delay, op_unique_carrier`;
  // DuckDB streams an empty window over rows in the order they come, in half the time of a window for each plane's day.
  const paired = `SELECT *, lag(fl_date) OVER () AS inbound_date, lag(tail_num) OVER () AS inbound_tail,
    lag(lands) OVER () AS inbound_lands, lag(arr_delay) OVER () AS inbound_delay FROM (${inOrder})`;
  return `(SELECT *, CASE ${bins.join(" ")} END AS inbound_delay_from FROM (${paired})
    WHERE inbound_date = fl_date AND inbound_tail = tail_num AND inbound_lands = leaves
      AND inbound_delay IS NOT NULL AND dep_delay IS NOT NULL)`;
}
