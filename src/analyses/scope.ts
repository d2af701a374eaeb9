import type { Database } from "../base/database.js";
import { type Month, splitMonth } from "../base/months.js";
import { literal, readParquet } from "../base/sql.js";
import type { Workspace } from "../base/workspace.js";
import type { Lake } from "../lake/journal/open.js";
import { heldMonths } from "../lake/journal/state.js";
import { type DeltaTable, emptyRelation, type LookupTable, SCHEMAS } from "../lake/schema/columns.js";
import { tableRelation } from "../lake/tables/relations.js";
import type { Filters } from "./options.js";
import { flagNoArrivals } from "./summary/decided.js";
import { type SummaryFiles, summaryFiles } from "./summary/files.js";
import { type Grain, routeTotals, summaryQuery } from "./summary/shape.js";

/** The flights that the filters leave, as SQL relations. Each fetches only the files it needs. */
export interface Scope {
  db: Database;
  months: Month[];
  /** Whether some flight may name an airport by id alone. */
  idOnly: boolean;
  /** The monthly summaries' rows of one grain. Routes have every airport code that the lookups know by now. */
  summary(grain: Grain): Promise<string>;
  table(name: DeltaTable): Promise<string>;
  lookup(name: LookupTable): Promise<string>;
}

function monthsIn(lake: Lake, { year, from, to }: Filters): Month[] {
  return heldMonths(lake.state)
    .filter((month) => !year || splitMonth(month).year === year)
    .filter((month) => (!from || month >= from) && (!to || month <= to));
}

/** A relation with the columns of a monthly summary and no rows. */
async function noSummaries(db: Database): Promise<string> {
  const flights = await flagNoArrivals(db, emptyRelation(SCHEMAS.flights));
  return `(${summaryQuery(flights, `(${routeTotals(flights)})`)})`;
}

/** Gives airports that were loaded by id alone the codes that the lookups now tie to them. */
export async function withAirportCodes(scope: Scope, routes: string): Promise<string> {
  if (!scope.idOnly) return routes;
  const airports = await scope.lookup("airports");
  return `(SELECT route.* REPLACE (coalesce(origin, o.code) AS origin, coalesce(dest, d.code) AS dest) FROM ${routes} route
    LEFT JOIN ${airports} o ON o.id = origin_airport_id LEFT JOIN ${airports} d ON d.id = dest_airport_id)`;
}

function scopeOf(lake: Lake, db: Database, filters: Filters, months: Month[], files: SummaryFiles): Scope {
  const lookup = (name: LookupTable): Promise<string> => tableRelation(lake, name);

  async function filtered(relation: string, condition = "true"): Promise<string> {
    const { carrier, country } = filters;
    const conditions = [
      condition,
      carrier && `op_unique_carrier = ${literal(carrier)}`,
      country &&
        `op_unique_carrier IN (SELECT code FROM ${await lookup("carriers")} WHERE lower(country) = lower(${literal(country)}))`,
    ];
    return `(FROM ${relation} WHERE ${conditions.filter(Boolean).join(" AND ")})`;
  }

  const scope: Scope = {
    db,
    months,
    idOnly: months.some((month) => lake.state.months[month]?.idOnly),
    lookup,
    table: async (name) => filtered(await tableRelation(lake, name, months)),
    async summary(grain) {
      const all = months.length > 0 ? readParquet(await files.paths()) : await noSummaries(db);
      const rows = await filtered(all, `grain = '${grain}'`);
      return grain === "route" ? withAirportCodes(scope, rows) : rows;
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
  const months = monthsIn(lake, filters);
  const files = summaryFiles(lake, workspace, months);
  const scope = scopeOf(lake, workspace.db, filters, months, files);
  try {
    return await work(scope);
  } catch (error) {
    if (!(await files.repair())) throw error;
    return work(scope);
  }
}
