import { planeTypes } from "../../analyses/questions/fleet-types.js";
import { DIMENSIONS } from "../../analyses/questions/punctuality.js";
import type { Scope } from "../../analyses/scope.js";
import { PARTS } from "../../analyses/summary/rivals.js";
import { TURN_TOTALS } from "../../analyses/summary/turns.js";
import { CAUSE_COLUMNS } from "../../models/regression-sums.js";
import { ARRIVAL_COUNTS, RIVAL_PARTS, type Tallies } from "../content/data.js";
import { asTheyAre, readTally } from "./tally.js";

/** Each tally but the routes', from the monthly summaries. */

export const FILTER_KEYS = { op_unique_carrier: "op_unique_carrier", year: "year::INTEGER" };

const integers = (keys: Record<string, string>): Record<string, string> =>
  Object.fromEntries(Object.entries(keys).map(([name, key]) => [name, `(${key})::INTEGER`]));

export async function readDays(scope: Scope): Promise<Tallies["days"]> {
  const { month, week, weekday, "day-of-month": dayOfMonth } = DIMENSIONS;
  const calendar = integers({ ...month.keys, ...week.keys, ...dayOfMonth.keys, ...weekday.keys });
  return readTally(scope.db, {
    from: await scope.summary("day"),
    keys: { ...FILTER_KEYS, fl_date: "fl_date::VARCHAR", ...calendar },
    counts: asTheyAre(...ARRIVAL_COUNTS, "nr_no_arrivals"),
  });
}

export async function readHours(scope: Scope): Promise<Tallies["hours"]> {
  return readTally(scope.db, {
    from: await scope.summary("hour"),
    keys: { ...FILTER_KEYS, ...integers(asTheyAre("day_of_week", "hour")) },
    counts: asTheyAre(...ARRIVAL_COUNTS.filter((count) => count !== "nr_behind")),
  });
}

/** Without `byTail` it tells only the types apart, and is far smaller. */
export async function readPlanes(scope: Scope, hasLookups: boolean, byTail: boolean): Promise<Tallies["planes"]> {
  const tails = await scope.summary("tail");
  return readTally(scope.db, {
    from: hasLookups ? `${tails} LEFT JOIN ${await planeTypes(scope)} USING (tail_num)` : tails,
    keys: {
      tail_num: byTail ? "tail_num" : "NULL::VARCHAR",
      type: hasLookups ? "type" : "NULL::VARCHAR",
      ...FILTER_KEYS,
    },
    counts: asTheyAre("flight_count", "nr_known", "nr_behind"),
  });
}

export async function readCompared(scope: Scope): Promise<Tallies["compared"]> {
  return readTally(scope.db, {
    from: await scope.rivals(),
    keys: FILTER_KEYS,
    counts: {
      ...asTheyAre("compared_flights", "nr_on_time"),
      rivals_on_time: `rivals_on_time // ${PARTS / RIVAL_PARTS}`,
    },
  });
}

export async function readTurns(scope: Scope): Promise<Tallies["turns"]> {
  return readTally(scope.db, {
    from: await scope.summary("turn"),
    keys: { ...FILTER_KEYS, ...integers(asTheyAre("inbound_delay_from")) },
    counts: asTheyAre(...Object.keys(TURN_TOTALS)),
  });
}

export async function readCauses(scope: Scope): Promise<Tallies["causes"]> {
  return readTally(scope.db, {
    from: await scope.summary("cause"),
    keys: FILTER_KEYS,
    counts: asTheyAre(...CAUSE_COLUMNS),
  });
}
