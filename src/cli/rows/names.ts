import type { Scope } from "../../analyses/scope.js";
import type { Row } from "../../base/database.js";
import type { TableHints } from "./layout.js";
import type { RowGroups } from "./text.js";

/** An answer as a table for people: with names beside its codes, and weekdays by name. Other formats keep the columns as they are. */

const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

const CODES = [
  { code: "op_unique_carrier", name: "airline", lookup: "carriers" },
  { code: "origin", name: "origin_airport", lookup: "airports" },
  { code: "dest", name: "dest_airport", lookup: "airports" },
] as const;

const IDS = ["origin_airport_id", "dest_airport_id"];
const NAMES = [...CODES.map(({ name }) => name), "airport_name"];

/** What can best be missed comes first. */
const SPARE = [
  ...IDS,
  "nr_carriers",
  "max_arr_delay_fl_date",
  "avg_airtime",
  "avg_time_recovered",
  "nr_diverted",
  "nr_on_time",
  "avg_taxi_out",
  "max_arr_delay",
  "med_arr_delay",
  "behind_schedule_pct",
  "avg_minutes_vs_schedule",
  "nr_late",
  "nr_cancelled",
];

/** The column that the rows are sorted by is never spare, and an airline with no code beside it is never cut. */
export function hintsFor(columns: readonly string[], sort: string | undefined): TableHints {
  return {
    spare: SPARE.filter((column) => column !== sort),
    sorted: sort,
    shared: ["year", ...CODES.map(({ code }) => code), ...IDS, ...NAMES],
    names: NAMES.filter((name) => name !== "airline" || columns.includes("op_unique_carrier")),
  };
}

export async function withNamesShown(
  scope: Scope,
  columns: readonly string[],
  groups: RowGroups,
): Promise<{ columns: string[]; groups: RowGroups }> {
  const added = new Map<string, { name: string; names: Map<unknown, string> }>();
  for (const { code, name, lookup } of CODES) {
    if (!columns.includes(code) || columns.includes(name)) continue;
    const listed = await scope.db.all<{ code: string; name: string }>(
      `SELECT code, name FROM ${await scope.lookup(lookup)} WHERE code IS NOT NULL AND name IS NOT NULL`,
    );
    if (listed.length > 0) added.set(code, { name, names: new Map(listed.map((row) => [row.code, row.name])) });
  }
  function named(row: Row): Row {
    const shown = { ...row };
    for (const [code, { name, names }] of added) shown[name] = names.get(row[code]) ?? null;
    if (typeof row.day_of_week === "number") shown.day_of_week = WEEKDAYS[row.day_of_week - 1] ?? null;
    if (row.inbound_delay_from === null) shown.inbound_delay_from = "early";
    return shown;
  }
  async function* namedGroups(): AsyncIterable<Row[]> {
    for await (const rows of groups) yield rows.map(named);
  }
  return { columns: columns.flatMap((code) => [code, added.get(code)?.name ?? []].flat()), groups: namedGroups() };
}
