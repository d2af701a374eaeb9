import { FEWEST_FLIGHTS, RATIOS, type Ratio } from "../../analyses/summary/ratios.js";
import { sum } from "../../base/collections.js";
import { type ArrivalCount, RIVAL_PARTS } from "./data.js";
import type { Totals } from "./tally.js";

/** The analyses' measures, worked out from a tally's totals. */

/** As `roundedRatio` in SQL: two decimals, halves away from zero. */
export function rounded(total: number, count: number): number | null {
  if (count === 0) return null;
  const hundredths = Math.floor((Math.abs(total) * 200 + count) / (2 * count));
  return (total < 0 ? 0 - hundredths : hundredths) / 100;
}

export function ratio<Name extends Ratio>(
  name: Name,
  totals: Totals<(typeof RATIOS)[Name]["part" | "whole"]>,
): number | null {
  const { part, whole, times } = RATIOS[name];
  return rounded(times * totals[part as keyof typeof totals], totals[whole as keyof typeof totals]);
}

export interface Rates {
  flight_count: number;
  on_time_pct: number | null;
  cancelled_pct: number | null;
  avg_minutes_late: number | null;
}

export function withRates<Row extends Totals<Exclude<ArrivalCount, "nr_behind">>>(row: Row): Row & Rates {
  // Flights that were all cancelled have no share on time, as in `punctuality`.
  const hasArrivals = row.nr_known + row.nr_late + row.nr_on_time > 0;
  return {
    ...row,
    on_time_pct: hasArrivals ? ratio("on_time_pct", row) : null,
    cancelled_pct: ratio("cancelled_pct", row),
    avg_minutes_late: ratio("avg_minutes_late", row),
  };
}

export interface Behind {
  behind_schedule_pct: number | null;
}

export function withBehind<Row extends Totals<"nr_known" | "nr_behind">>(row: Row): Row & Behind {
  return { ...row, behind_schedule_pct: ratio("behind_schedule_pct", row) };
}

export type AllRates = Rates & Behind;

export const withAllRates = <Row extends Totals<ArrivalCount>>(row: Row): Row & AllRates => withBehind(withRates(row));

export interface LikeForLike {
  compared_flights: number;
  on_time_pct: number | null;
  rivals_on_time_pct: number | null;
  advantage_pts: number | null;
}

export function likeForLike(totals: Totals<"compared_flights" | "nr_on_time" | "rivals_on_time">): LikeForLike {
  const { compared_flights: flights, nr_on_time: onTime, rivals_on_time: rivals } = totals;
  // Parts were rounded, so one more a flight brings an exact half back over the line.
  const percentOf = (parts: number): number | null =>
    rounded(100 * (parts + Math.sign(parts) * flights), RIVAL_PARTS * flights);
  return {
    compared_flights: flights,
    on_time_pct: rounded(100 * onTime, flights),
    rivals_on_time_pct: percentOf(rivals),
    advantage_pts: percentOf(RIVAL_PARTS * onTime - rivals),
  };
}

/** How many flights one of `groups` needs to be ranked: a tenth of their average, and never too few to tell. */
export function fewestToRank<Row>(groups: readonly Row[], flightsOf: (row: Row) => number): number {
  return Math.max(FEWEST_FLIGHTS, Math.ceil(sum(groups, flightsOf) / Math.max(1, groups.length) / 10));
}

export interface Ranking<Row> {
  fewest: number;
  /** Best first. */
  ranked: (Row & { on_time_pct: number })[];
}

export function rankByOnTime<Row extends Rates>(groups: readonly Row[]): Ranking<Row> {
  const fewest = fewestToRank(groups, (row) => row.flight_count);
  const ranked = groups.filter(
    (row) => row.flight_count >= fewest && row.on_time_pct !== null,
  ) as Ranking<Row>["ranked"];
  return { fewest, ranked: ranked.sort((a, b) => b.on_time_pct - a.on_time_pct) };
}

/** Worst first. Ties stay in the order of their keys. */
export const worstFirst = <Row>({ ranked }: Ranking<Row>): Ranking<Row>["ranked"] =>
  ranked.toSorted((a, b) => a.on_time_pct - b.on_time_pct);

/** Whether two shares on time differ by more than two standard errors, and so by more than chance would make. */
export function clearlyDiffer(
  ...pair: [Totals<"nr_on_time" | "nr_decided">, Totals<"nr_on_time" | "nr_decided">]
): boolean {
  const [a = 0, b = 0] = pair.map((row) => row.nr_on_time / row.nr_decided);
  const pooled = sum(pair, (row) => row.nr_on_time) / sum(pair, (row) => row.nr_decided);
  return Math.abs(a - b) > 2 * Math.sqrt(pooled * (1 - pooled) * sum(pair, (row) => 1 / row.nr_decided));
}
