import { mapLimited } from "../../base/collections.js";
import { type Month, monthOf } from "../../base/months.js";
import { literal, readParquet } from "../../base/sql.js";
import { scratchPath, type Workspace } from "../../base/workspace.js";
import type { Lake } from "../../lake/journal/open.js";
import { localPaths, tableKeys, tableRelation } from "../../lake/tables/relations.js";
import { allOf } from "../filters/conditions.js";
import { conditionOf, type Selection } from "../filters/selection.js";
import { flagNoArrivals } from "./decided.js";
import type { SummaryFiles } from "./files.js";
import { RIVAL_COLUMNS } from "./rivals.js";
import { arrivalsBy, columnsOf, GRAINS, type Grain, type Totalling, totalsQuery } from "./shape.js";

/**
 * Totals of the selected flights, as SQL relations. A month's come from its summary if the rows there have the columns
 * that the filters test. Otherwise they are made from its flights, by the SQL that makes the summary.
 */
export interface TotalsReader {
  ofGrain(selection: Selection, grain: Grain): Promise<string>;
  /** From the first grain that has these columns, or else from the flights. */
  arrivals(selection: Selection, columns: readonly string[]): Promise<string>;
  /** As the summaries have them: for whole months and all their routes. */
  rivals(months: readonly Month[]): Promise<string>;
  monthsWithNoArrivals(months: readonly Month[]): Promise<Month[]>;
}

/** Those with `ARRIVAL_COLUMNS`, from the one with the fewest rows on. */
const ARRIVAL_GRAINS = ["day", "hour", "route", "tail"] as const;
const MONTHS_AT_ONCE = 2;

const has = (grain: Grain, column: string): boolean => columnsOf(GRAINS[grain]).includes(column);
const unionOf = (queries: readonly string[]): string => `(${queries.join(" UNION ALL BY NAME ")})`;

function monthsFromFlights({ months, partMonths, airports }: Selection, grain: Grain): Month[] {
  if (airports && !has(grain, "origin")) return months;
  return has(grain, "fl_date") ? [] : partMonths;
}

export function totalsReader(lake: Lake, workspace: Workspace, files: SummaryFiles): TotalsReader {
  const { db } = workspace;

  async function monthsWithNoArrivals(months: readonly Month[]): Promise<Month[]> {
    if (months.length === 0) return [];
    const rows = await db.all<{ year: number; month: number }>(
      `SELECT DISTINCT year, month FROM ${readParquet(await files.paths(months))} WHERE nr_no_arrivals > 0`,
    );
    return rows.map(({ year, month }) => monthOf(year, month));
  }

  /** As `flagNoArrivals` for many months. It searches only those in which the summaries say there is something to find. */
  async function flaggedFlights(months: readonly Month[]): Promise<string> {
    const unusual = await monthsWithNoArrivals(months);
    const usual = months.filter((month) => !unusual.includes(month));
    const flagged = await mapLimited(unusual, MONTHS_AT_ONCE, async (month) =>
      flagNoArrivals(db, await tableRelation(lake, "flights", [month])),
    );
    return unionOf([`SELECT *, false AS no_arrivals FROM ${await tableRelation(lake, "flights", usual)}`, ...flagged]);
  }

  /** Turns need the flights in order. They are sorted a month at a time, so that memory does not grow with the lake. */
  async function turnsFromFlights(selection: Selection, months: readonly Month[]): Promise<string> {
    const condition = conditionOf(selection);
    await localPaths(lake.storage, tableKeys(lake.state, "flights", months));
    const paths = await mapLimited(months, MONTHS_AT_ONCE, async (month) => {
      const flights = await tableRelation(lake, "flights", [month]);
      const planesDays = `(FROM ${flights} SEMI JOIN (FROM ${flights} WHERE ${condition}) USING (tail_num, fl_date))`;
      const path = scratchPath(workspace, "parquet");
      await db.run(`COPY (${totalsQuery(GRAINS.turn, planesDays, condition)}) TO ${literal(path)}`);
      return path;
    });
    return `FROM ${readParquet(paths)}`;
  }

  async function fromFlights(selection: Selection, totalling: Totalling, months: readonly Month[]): Promise<string> {
    if (totalling === GRAINS.turn && months.length > 0) return turnsFromFlights(selection, months);
    return totalsQuery(totalling, await flaggedFlights(months), conditionOf(selection));
  }

  async function ofGrain(selection: Selection, grain: Grain): Promise<string> {
    const computed = monthsFromFlights(selection, grain);
    const summarised = selection.months.filter((month) => !computed.includes(month));
    if (summarised.length === 0) return `(${await fromFlights(selection, GRAINS[grain], computed)})`;
    const days = has(grain, "fl_date") ? selection.days : undefined;
    return unionOf([
      `SELECT ${columnsOf(GRAINS[grain])} FROM ${readParquet(await files.paths(summarised))}
        WHERE ${allOf(`grain = '${grain}'`, days, selection.carriers, selection.airports)}`,
      ...(computed.length > 0 ? [await fromFlights(selection, GRAINS[grain], computed)] : []),
    ]);
  }

  async function arrivals(selection: Selection, columns: readonly string[]): Promise<string> {
    const needed = selection.airports ? [...columns, "origin"] : columns;
    const grain = ARRIVAL_GRAINS.find((each) => needed.every((column) => has(each, column)));
    return grain
      ? ofGrain(selection, grain)
      : `(${await fromFlights(selection, arrivalsBy(columns), selection.months)})`;
  }

  const rivals = async (months: readonly Month[]): Promise<string> =>
    `SELECT ${RIVAL_COLUMNS} FROM ${readParquet(await files.paths(months))} WHERE grain = 'rival'`;

  return { ofGrain, arrivals, rivals, monthsWithNoArrivals };
}
