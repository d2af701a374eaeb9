import { UsageError } from "../../base/errors.js";
import { roundedRatio } from "../../base/sql.js";
import { plural, quote } from "../../base/text.js";
import { FLIGHT_COUNTS, selectList } from "../../lake/schema/metrics.js";
import { analysis, LACKS } from "../analysis.js";
import { uncodedAirports } from "../join-names.js";
import type { Scope } from "../scope.js";
import { noArrivalsNote } from "../summary/decided.js";
import type { Grain } from "../summary/shape.js";

/** One value of `--by`: the summary rows that it reads, and the keys that it groups them by. */
interface Dimension {
  grain: Grain;
  keys: Record<string, string>;
  /** What to say if no flight has the key. */
  lacking?: string;
}

export const DIMENSIONS = {
  year: { grain: "day", keys: { year: "year(fl_date)" } },
  month: { grain: "day", keys: { year: "year(fl_date)", month: "month(fl_date)" } },
  "month-of-year": { grain: "day", keys: { month: "month(fl_date)" } },
  week: { grain: "day", keys: { week: "week(fl_date)" } },
  "day-of-month": { grain: "day", keys: { day_of_month: "day(fl_date)" } },
  weekday: { grain: "day", keys: { day_of_week: "isodow(fl_date)" } },
  carrier: { grain: "day", keys: { op_unique_carrier: "op_unique_carrier" }, lacking: LACKS.carriers },
  origin: { grain: "route", keys: { origin: "origin" }, lacking: LACKS.airportCodes },
  dest: { grain: "route", keys: { dest: "dest" }, lacking: LACKS.airportCodes },
  route: { grain: "route", keys: { origin: "origin", dest: "dest" }, lacking: LACKS.airportCodes },
  tail: { grain: "tail", keys: { tail_num: "tail_num" }, lacking: LACKS.tails },
} satisfies Record<string, Dimension>;

type By = keyof typeof DIMENSIONS;

const percent = (part: string, whole: string): string => roundedRatio(`100 * sum(${part})`, `sum(${whole})`);

/** The measures, as aggregates over rows of the monthly summaries. */
export const PUNCTUALITY = {
  ...Object.fromEntries(Object.keys(FLIGHT_COUNTS).map((count) => [count, `sum(${count})`])),
  on_time_pct: `CASE WHEN sum(nr_known + nr_late + nr_on_time) > 0 THEN ${percent("nr_on_time", "nr_decided")} END`,
  cancelled_pct: percent("nr_cancelled", "flight_count"),
  behind_schedule_pct: percent("nr_behind", "nr_known"),
  avg_minutes_late: roundedRatio("sum(minutes_late)", "sum(nr_known)"),
  nr_carriers: "count(DISTINCT op_unique_carrier)",
};

/** A relation with the dimension's keys, where they are known, and `measures`. */
export async function groupedBy(scope: Scope, by: By, measures: Record<string, string>): Promise<string> {
  const { grain, keys }: Dimension = DIMENSIONS[by];
  const expressions = Object.values(keys);
  return `(SELECT ${selectList({ ...keys, ...measures })} FROM ${await scope.summary(grain)}
    WHERE ${expressions.map((key) => `${key} IS NOT NULL`).join(" AND ")} GROUP BY ${expressions.join(", ")})`;
}

/** Counts the flights that `on_time_pct` leaves out, among those that have the dimension's keys. */
export async function onTimeNotes(scope: Scope, by: By): Promise<string[]> {
  const groups = await groupedBy(scope, by, { flights: "sum(nr_no_arrivals)" });
  const [total] = await scope.db.all<{ flights: number | null }>(`SELECT sum(flights) AS flights FROM ${groups}`);
  return noArrivalsNote(total?.flights ?? 0);
}

export const punctuality = analysis({
  name: "punctuality",
  question: "When, where and with whom are flights late or cancelled?",
  options: {
    by: { required: true, choices: Object.keys(DIMENSIONS) as By[] },
    minFlights: {},
    sort: {},
    reverse: {},
    top: {},
  },
  async answer(scope, { by, minFlights = 0, sort, reverse = false, top }) {
    const { grain, keys, lacking }: Dimension = DIMENSIONS[by];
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
    const result = await scope.db.result(`FROM ${await groupedBy(scope, by, PUNCTUALITY)}
      WHERE flight_count >= ${minFlights} ORDER BY ${[...order, ...Object.keys(keys)].join(", ")} LIMIT ${top ?? "ALL"}`);
    const noDelays = result.rows.length > 0 && result.rows.every((row) => row.avg_minutes_late === null);
    return {
      ...result,
      notes: [
        ...(noDelays ? [LACKS.arrivalDelays] : []),
        ...(result.rows.length > 0 ? await onTimeNotes(scope, by) : []),
        ...(grain === "route" ? await uncodedAirports(scope) : []),
      ],
      ifEmpty: minFlights > 1 ? `No ${by} has ${plural(minFlights, "flight")} or more.` : lacking,
    };
  },
});
