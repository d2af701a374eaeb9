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
  const inOrder = `SELECT *, lag(lands) OVER plane AS inbound_lands, lag(arr_delay) OVER plane AS inbound_delay
    FROM (${legs}) WINDOW plane AS (PARTITION BY tail_num, fl_date ORDER BY crs_dep_time, leaves, lands, dep_delay, arr_delay, op_unique_carrier)`;
  return `(SELECT *, CASE ${bins.join(" ")} END AS inbound_delay_from FROM (${inOrder})
    WHERE inbound_lands = leaves AND inbound_delay IS NOT NULL AND dep_delay IS NOT NULL)`;
}
