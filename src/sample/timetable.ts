import { carrierAt, type SampleSize, uniform } from "./world.js";

/** A plane's day is a rotation: from its hub to one airport and back, then to another and back. */
const LEGS = 4;

/** This many rotations share a hub and a first trip, so that carriers compete on it. */
const RIVALS = 3;

/**
 * A query for the flights of each day, which are numbered by `slot`. They go from airport `o` to `d`, and `leaves`,
 * `planned` and `turn` (the wait before the plane's next flight) are in minutes. `nth` numbers a carrier's rotations.
 */
export function timetableSql(flightsPerDay: number, size: SampleSize): string {
  const patterns = Math.ceil(size.routes / LEGS);
  // A rotation flies a `pattern` of routes. Once all are taken, the popular ones are flown again.
  return `
    WITH legs AS (
      SELECT slot, slot // ${LEGS} AS rotation, slot % ${LEGS} AS leg,
        CASE WHEN rotation < ${patterns} THEN rotation
          ELSE floor(pow(${uniform("rotation", 1)}, 2) * ${patterns})::INT END AS pattern,
        ${carrierAt(`(pattern * 0.618034::DOUBLE) % 1`)} AS carrier,
        floor(pow(${uniform(`pattern // ${RIVALS}`, 2)}, 2.5) * ${size.airports})::INT AS hub,
        CASE WHEN leg < 2 THEN ${uniform(`pattern // ${RIVALS}`, 3)} ELSE ${uniform("pattern", 4)} END AS pick,
        (hub + 1 + floor(pow(pick, 1.2) * ${size.airports - 1})::INT) % ${size.airports} AS spoke,
        if(leg % 2 = 0, hub, spoke) AS o, if(leg % 2 = 0, spoke, hub) AS d,
        150 + floor(pow(${uniform(`least(o, d) * ${size.airports} + greatest(o, d)`, 5)}, 2) * 1400)::INT AS miles,
        42 + miles // 8 AS planned, 40 + floor(${uniform("slot", 6)} * 40)::INT AS turn
      FROM range(${flightsPerDay}) t(slot)
    ), timed AS (
      SELECT *, sum(planned + turn) OVER (PARTITION BY rotation ORDER BY leg)::INT - planned - turn AS since_first,
        dense_rank() OVER (PARTITION BY carrier ORDER BY rotation) AS nth
      FROM legs
    )
    -- The first flight leaves from 05:30, and the last by 22:55.
    SELECT *, (330 + since_first + pow(${uniform("rotation", 7)}, 1.15)
      * (1045 - max(since_first) OVER (PARTITION BY rotation)))::INT // 5 * 5 AS leaves
    FROM timed`;
}
