import { unique } from "../../base/collections.js";
import { UsageError } from "../../base/errors.js";
import { plural, quote } from "../../base/text.js";
import { FLIGHT_COUNTS, selectList } from "../../lake/schema/metrics.js";
import { analysis, LACKS, lacks } from "../analysis.js";
import { uncodedAirports } from "../join-names.js";
import type { Scope } from "../scope.js";
import { noArrivalsNote } from "../summary/decided.js";
import { ratioSql, ratiosSql } from "../summary/ratios.js";

/** One value of `--by`. */
interface Dimension {
  /** The columns that it groups by. */
  keys: Record<string, string>;
  /** The columns of `flights` that those are made from. */
  needs: string[];
  /** What to say if no flight has the key. */
  lacking?: string | undefined;
}

const plain = (columns: string[], lacking?: string): Dimension => ({
  keys: Object.fromEntries(columns.map((column) => [column, column])),
  needs: columns,
  lacking,
});

export const DIMENSIONS = {
  year: plain(["year"]),
  month: plain(["year", "month"]),
  "month-of-year": plain(["month"]),
  week: { keys: { week: "week(fl_date)" }, needs: ["fl_date"] },
  "day-of-month": { keys: { day_of_month: "day(fl_date)" }, needs: ["fl_date"] },
  weekday: plain(["day_of_week"]),
  date: plain(["fl_date"]),
  hour: plain(["hour"], lacks("scheduled departure times", "CRS_DEP_TIME")),
  carrier: plain(["op_unique_carrier"], LACKS.carriers),
  flight: plain(
    ["op_unique_carrier", "op_carrier_fl_num"],
    lacks("carriers with flight numbers", "OP_UNIQUE_CARRIER and OP_CARRIER_FL_NUM"),
  ),
  origin: plain(["origin"], LACKS.airportCodes),
  dest: plain(["dest"], LACKS.airportCodes),
  route: plain(["origin", "dest"], LACKS.airportCodes),
  tail: plain(["tail_num"], LACKS.tails),
} satisfies Record<string, Dimension>;

export type By = keyof typeof DIMENSIONS;

function combined(by: By | readonly By[]): Dimension {
  const dimensions = [by].flat().map((each): Dimension => DIMENSIONS[each]);
  return {
    keys: Object.assign({}, ...dimensions.map(({ keys }) => keys)),
    needs: unique(dimensions.flatMap(({ needs }) => needs)),
    lacking: unique(dimensions.flatMap(({ lacking }) => lacking ?? [])).join(" Or: ") || undefined,
  };
}

/** The measures, as aggregates over rows of the monthly summaries. */
export const PUNCTUALITY = {
  ...Object.fromEntries(Object.keys(FLIGHT_COUNTS).map((count) => [count, `sum(${count})`])),
  on_time_pct: `CASE WHEN sum(nr_known + nr_late + nr_on_time) > 0 THEN ${ratioSql("on_time_pct")} END`,
  ...ratiosSql("cancelled_pct", "behind_schedule_pct", "avg_minutes_late"),
  nr_carriers: "count(DISTINCT op_unique_carrier)",
  ...ratiosSql("avg_minutes_vs_schedule", "avg_taxi_out"),
};

/** A relation with the dimension's keys, where they are known, and `measures`. */
export async function groupedBy(
  scope: Scope,
  by: By | readonly By[],
  measures: Record<string, string>,
): Promise<string> {
  const { keys, needs } = combined(by);
  const expressions = Object.values(keys);
  return `(SELECT ${selectList({ ...keys, ...measures })} FROM ${await scope.arrivals(needs)}
    WHERE ${expressions.map((key) => `${key} IS NOT NULL`).join(" AND ")} GROUP BY ${expressions.join(", ")})`;
}

/** Counts the flights that `on_time_pct` leaves out, among those that have the dimension's keys. */
export async function onTimeNotes(scope: Scope, by: By | readonly By[]): Promise<string[]> {
  // As a rule there are none, which the summaries can tell without a second pass over the flights.
  if ((await scope.monthsWithNoArrivals()).length === 0) return [];
  const groups = await groupedBy(scope, by, { flights: "sum(nr_no_arrivals)" });
  const [total] = await scope.db.all<{ flights: number | null }>(`SELECT sum(flights) AS flights FROM ${groups}`);
  return noArrivalsNote(total?.flights ?? 0);
}

async function noDelaysNotes(scope: Scope): Promise<string[]> {
  const none = await scope.db.all(`SELECT 1 FROM ${await scope.arrivals([])} HAVING sum(nr_known) = 0`);
  return none.length > 0 ? [LACKS.arrivalDelays] : [];
}

export const punctuality = analysis({
  name: "punctuality",
  question: "When, where and with whom are flights late or cancelled?",
  example: "--by carrier --origin JFK,LGA --dest ORD --sort on_time_pct",
  options: {
    by: { required: true, choices: Object.keys(DIMENSIONS) as By[] },
    minFlights: {},
    sort: {},
    reverse: {},
    top: {},
  },
  async answer(scope, { by, minFlights = 0, sort, reverse = false, top }) {
    const { keys, needs, lacking } = combined(by);
    const columns = Object.keys({ ...keys, ...PUNCTUALITY });
    if (sort && !columns.includes(sort)) {
      throw new UsageError(`--sort takes one of ${columns.join(", ")}, not ${quote(sort)}.`);
    }
    const direction = (column: string): string => {
      // Measures go greatest first, and keys least first.
      const [usual, reversed] = column in PUNCTUALITY ? ["DESC", "ASC"] : ["ASC", "DESC"];
      return reverse ? reversed : usual;
    };
    const order = (sort ? [sort] : Object.keys(keys)).map((column) => `${column} ${direction(column)} NULLS LAST`);
    const query = `FROM ${await groupedBy(scope, by, PUNCTUALITY)}
      WHERE flight_count >= ${minFlights} ORDER BY ${[...order, ...Object.keys(keys)].join(", ")} LIMIT ${top ?? "ALL"}`;
    return {
      query,
      notes: [
        ...(await noDelaysNotes(scope)),
        ...(await onTimeNotes(scope, by)),
        ...(needs.includes("origin") || needs.includes("dest") ? await uncodedAirports(scope) : []),
      ],
      ifEmpty: minFlights > 1 ? `No ${by.join(" and ")} has ${plural(minFlights, "flight")} or more.` : lacking,
    };
  },
});
