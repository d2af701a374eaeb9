import { DIMENSIONS, PUNCTUALITY } from "../analyses/questions/punctuality.js";
import type { Scope } from "../analyses/scope.js";
import { ARRIVAL_COLUMNS, type Grain } from "../analyses/summary/shape.js";
import { groupBy } from "../base/collections.js";
import { withTable } from "../base/workspace.js";
import { selectList } from "../lake/schema/metrics.js";
import type { RatesBy, RatesRow } from "./data.js";

/** The report asks many questions of the same rows. These let them share a pass over the summaries. */

/** Gives `work` a scope whose routes and tails are added up over all months, and hold only the arrival totals. */
export async function withAllMonths<T>(scope: Scope, work: (totals: Scope) => Promise<T>): Promise<T> {
  const totals = ARRIVAL_COLUMNS.map((column) => `sum(${column})::BIGINT AS ${column}`).join(", ");
  const total = async (grain: Grain, keys: string): Promise<string> =>
    `SELECT '${grain}' AS grain, op_unique_carrier, ${keys}, ${totals} FROM ${await scope.summary(grain)} GROUP BY ALL`;
  const query = `${await total("route", "origin, dest, origin_airport_id, dest_airport_id")}
    UNION ALL BY NAME ${await total("tail", "tail_num")}`;
  return withTable(scope.db, query, (table) =>
    work({ ...scope, summary: async (grain) => `(FROM ${table} WHERE grain = '${grain}')` }),
  );
}

const BY_DAY = ["year", "month", "month-of-year", "week", "day-of-month", "weekday", "carrier"] as const;

/** `punctuality` by every dimension that the day rows have, and over all flights. */
export async function ratesBy(scope: Scope): Promise<RatesBy> {
  const keys: Record<string, string> = Object.assign({}, ...BY_DAY.map((by) => DIMENSIONS[by].keys));
  const names = Object.keys(keys) as (keyof RatesRow)[];
  const sets = BY_DAY.map((by) => Object.keys(DIMENSIONS[by].keys).join());
  const rows = await scope.db.all<RatesRow>(`SELECT ${names.join()}, ${selectList(PUNCTUALITY)}
    FROM (SELECT ${selectList(keys)}, ${ARRIVAL_COLUMNS.join()} FROM ${await scope.summary("day")})
    GROUP BY GROUPING SETS ((${sets.join("), (")}), ())
    HAVING grouping(op_unique_carrier) = 1 OR op_unique_carrier IS NOT NULL ORDER BY ${names.join()}`);
  // A row belongs to the grouping set whose keys are not null in it.
  const found = groupBy(rows, (row) => names.filter((name) => row[name] !== null).join());
  const rowsBy = BY_DAY.map((by, index) => [by, found.get(sets[index] ?? "") ?? []]);
  return { ...Object.fromEntries(rowsBy), all: found.get("")?.[0] };
}
