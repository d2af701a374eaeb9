import type { Database } from "../base/database.js";
import { hasCode } from "../base/errors.js";
import type { Month } from "../base/months.js";
import { type Workspace, withTables } from "../base/workspace.js";
import type { Lake } from "../lake/journal/open.js";
import type { LookupTable } from "../lake/schema/columns.js";
import { tableRelation } from "../lake/tables/relations.js";
import { aggregateRoutes, withNames } from "../lake/tables/route-stats.js";
import { allOf } from "./filters/conditions.js";
import { conditionOf, type Selection, selectFlights } from "./filters/selection.js";
import type { Filters } from "./options.js";
import { summaryFiles } from "./summary/files.js";
import { rivalTotals } from "./summary/rivals.js";
import type { Grain } from "./summary/shape.js";
import { type TotalsReader, totalsReader } from "./summary/totals.js";

/** The flights that the filters leave, as SQL relations. Each fetches only the files it needs. */
export interface Scope {
  db: Database;
  months: Month[];
  selection: Selection;
  /** Whether some flight may name an airport by id alone. */
  idOnly: boolean;
  /** Rows of one grain, as the monthly summaries have them. Routes have every code that the lookups know by now. */
  summary(grain: Grain): Promise<string>;
  /** Rows with `ARRIVAL_COLUMNS`, `op_unique_carrier` and at least these columns. */
  arrivals(columns: readonly string[]): Promise<string>;
  /** Rows with `RIVAL_COLUMNS`. `--carrier` and `--country` choose the rows, and not the rivals. */
  rivals(): Promise<string>;
  /** The months that hold an input with no arrivals, whatever the other filters. */
  monthsWithNoArrivals(): Promise<Month[]>;
  table(name: "flights" | "route_stats"): Promise<string>;
  lookup(name: LookupTable): Promise<string>;
  /** Holds a query's rows in a table while the scope lasts. DuckDB then knows their number, and plans a join by it. */
  tableOf(query: string): Promise<string>;
  /** The same scope without `--carrier` and `--country`. */
  withEveryCarrier(): Scope;
  /** The same scope in only some of its months. */
  inMonths(months: Month[]): Scope;
}

/** Gives airports that were loaded by id alone the codes that the lookups now tie to them. */
export async function withAirportCodes(
  scope: Scope,
  routes: string,
  ends: readonly string[] = ["origin", "dest"],
): Promise<string> {
  if (!scope.idOnly || ends.length === 0) return routes;
  const airports = await scope.lookup("airports");
  const codes = ends.map((end) => `coalesce(${end}, ${end}_by_id.code) AS ${end}`);
  const joins = ends.map((end) => `LEFT JOIN ${airports} ${end}_by_id ON ${end}_by_id.id = ${end}_airport_id`);
  return `(SELECT route.* REPLACE (${codes.join(", ")}) FROM ${routes} route ${joins.join(" ")})`;
}

/** The rows of a month that is cut short are computed from the flights of its chosen days. */
async function routeStats(lake: Lake, selection: Selection): Promise<string> {
  const { months, partMonths, carriers, airports } = selection;
  const wholeMonths = months.filter((month) => !partMonths.includes(month));
  const whole = `FROM ${await tableRelation(lake, "route_stats", wholeMonths)} WHERE ${allOf(carriers, airports)}`;
  if (partMonths.length === 0) return `(${whole})`;
  const flights = `(FROM ${await tableRelation(lake, "flights", partMonths)} WHERE ${conditionOf(selection)})`;
  const parts = await withNames(lake.storage, lake.state.lookups, aggregateRoutes(flights));
  return `(${whole} UNION ALL BY NAME (${parts}))`;
}

function scopeOf(lake: Lake, engine: Pick<Scope, "db" | "tableOf">, selection: Selection, totals: TotalsReader): Scope {
  const { months } = selection;
  const scope: Scope = {
    ...engine,
    months,
    selection,
    idOnly: months.some((month) => lake.state.months[month]?.idOnly),
    async summary(grain) {
      const rows = await totals.ofGrain(selection, grain);
      return grain === "route" ? withAirportCodes(scope, rows) : rows;
    },
    async arrivals(columns) {
      const ends = columns.filter((column) => column === "origin" || column === "dest");
      const ids = scope.idOnly ? ends.map((end) => `${end}_airport_id`) : [];
      return withAirportCodes(scope, await totals.arrivals(selection, [...columns, ...ids]), ends);
    },
    async rivals() {
      const isSummarised =
        months.length > 0 && selection.partMonths.length === 0 && !selection.airports && !scope.idOnly;
      const rows = isSummarised
        ? await totals.rivals(months)
        : rivalTotals(await scope.withEveryCarrier().summary("route"));
      return `(SELECT * REPLACE (rivals_on_time::HUGEINT AS rivals_on_time) FROM (${rows}) WHERE ${allOf(selection.carriers)})`;
    },
    monthsWithNoArrivals: () => totals.monthsWithNoArrivals(months),
    async table(name) {
      if (name === "route_stats") return routeStats(lake, selection);
      return `(FROM ${await tableRelation(lake, name, months)} WHERE ${conditionOf(selection)})`;
    },
    lookup: (name) => tableRelation(lake, name),
    withEveryCarrier: () => scopeOf(lake, engine, { ...selection, carriers: undefined }, totals),
    inMonths(some) {
      const partMonths = selection.partMonths.filter((month) => some.includes(month));
      return scopeOf(lake, engine, { ...selection, months: some, partMonths }, totals);
    },
  };
  return scope;
}

/** If `work` fails over a damaged summary, that is rebuilt and the work is done again. */
export async function withScope<T>(
  lake: Lake,
  workspace: Workspace,
  filters: Filters,
  work: (scope: Scope) => Promise<T>,
): Promise<T> {
  const { db } = workspace;
  const selection = await selectFlights(lake, db, filters);
  const files = summaryFiles(lake, workspace);
  const attempt = (): Promise<T> =>
    withTables(db, (tableOf) => work(scopeOf(lake, { db, tableOf }, selection, totalsReader(lake, workspace, files))));
  try {
    return await attempt();
  } catch (error) {
    // A reader such as `head` that has seen enough is no sign of damage.
    if (hasCode(error, "EPIPE") || !(await files.repair())) throw error;
    return attempt();
  }
}
