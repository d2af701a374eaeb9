import { basename } from "node:path";
import { withAirline } from "../analyses/join-names.js";
import { answerIn, checkQuery, type QueryOptions } from "../analyses/query.js";
import { typesFlown } from "../analyses/questions/fleet-types.js";
import { FEWEST_FLIGHTS } from "../analyses/questions/lateness-histogram.js";
import { SUMMER } from "../analyses/questions/night-traffic.js";
import { groupedBy, onTimeNotes, PUNCTUALITY } from "../analyses/questions/punctuality.js";
import { type Scope, withScope } from "../analyses/scope.js";
import { sum } from "../base/collections.js";
import { splitMonth } from "../base/months.js";
import { someOf } from "../base/text.js";
import type { Workspace } from "../base/workspace.js";
import type { Lake } from "../lake/journal/open.js";
import { filesOf, heldFiles, type LakeState } from "../lake/journal/state.js";
import type { Lateness, ReportData, Rows } from "./data.js";
import { readExplorer } from "./read-explorer.js";
import { ratesBy, withAllMonths } from "./read-totals.js";

/** Asks the analyses for all that the report shows. It reads summaries and lookups, and no flights. */

const TOP = 10;

async function ask<Row>(scope: Scope, name: string, given: QueryOptions = {}): Promise<Rows<Row>> {
  const { analysis, options } = checkQuery(name, given);
  const { rows, notes } = await answerIn(scope, analysis, options);
  return { rows: rows as Row[], notes };
}

/** As `Promise.all` for an object. It lets every statement end before it throws, as the database may then close. */
async function allOf<T extends object>(pending: { [Key in keyof T]: T[Key] | Promise<T[Key]> }): Promise<T> {
  await Promise.allSettled(Object.values(pending));
  const entries = Object.entries(pending).map(async ([key, value]) => [key, await value]);
  return Object.fromEntries(await Promise.all(entries));
}

async function airlines(scope: Scope): Promise<ReportData["airlines"]> {
  const carriers = await withAirline(scope, `SELECT DISTINCT op_unique_carrier FROM ${await scope.summary("tail")}`);
  const rows = await scope.db.all<{ op_unique_carrier: string; airline: string }>(`FROM ${carriers} ORDER BY ALL`);
  return rows.map((row) => [row.op_unique_carrier, row.airline]);
}

async function worstOf(scope: Scope, by: "route" | "tail"): Promise<Lateness["worst"]> {
  const { behind_schedule_pct, avg_minutes_late } = PUNCTUALITY;
  const groups = await groupedBy(scope, by, { flights: "sum(flight_count)", behind_schedule_pct, avg_minutes_late });
  return scope.db.all(`SELECT ${by === "route" ? "origin || ' → ' || dest" : "tail_num"} AS name,
      flights AS flight_count, behind_schedule_pct, avg_minutes_late
    FROM ${groups} WHERE flights >= ${FEWEST_FLIGHTS} AND behind_schedule_pct IS NOT NULL
    ORDER BY behind_schedule_pct DESC, name LIMIT ${TOP}`);
}

function lateness(scope: Scope, by: "route" | "tail"): Promise<Lateness> {
  return allOf<Lateness>({ histogram: ask(scope, "lateness-histogram", { by }), worst: worstOf(scope, by) });
}

/** Summer nights, or the nights of all months if the lake holds no summer month. */
async function night(scope: Scope): Promise<ReportData["night"]> {
  const summer = scope.months.some((month) => SUMMER.includes(splitMonth(month).month));
  return {
    ...(await ask<ReportData["night"]["rows"][0]>(scope, "night-traffic", summer ? {} : { months: "1-12" })),
    summer,
  };
}

async function types(scope: Scope): Promise<ReportData["types"]> {
  return scope.db.all(`SELECT type, sum(amount) AS flight_count FROM ${await typesFlown(scope, "flights")}
    GROUP BY type ORDER BY flight_count DESC, type LIMIT ${TOP}`);
}

function setAside(state: LakeState): ReportData["setAside"] {
  const inputs = heldFiles(state)
    .map(({ name, rejectedRows, badValues }) => ({ name: basename(name), rejectedRows, badValues }))
    .filter((input) => input.rejectedRows + input.badValues > 0)
    .sort((a, b) => b.rejectedRows - a.rejectedRows || b.badValues - a.badValues);
  return {
    rejectedRows: sum(inputs, (input) => input.rejectedRows),
    badValues: sum(inputs, (input) => input.badValues),
    nrInputs: inputs.length,
    inputs: inputs.slice(0, TOP),
  };
}

/** `totals` is `scope` added up over its months, which is quicker for the questions that need no dates. */
function dataOf(state: LakeState, scope: Scope, totals: Scope): Promise<ReportData> {
  const sources = Object.values(state.inputs).map(({ name }) => basename(name));
  const points = sum(filesOf(state, "route_stats"), (file) => file.rows);
  return allOf<ReportData>({
    runId: state.runs.at(-1) ?? "",
    months: scope.months,
    sources: someOf(sources.sort(), 1),
    explorer: readExplorer(scope, totals, points),
    rates: ratesBy(scope),
    onTimeNotes: onTimeNotes(scope, "year"),
    airlines: airlines(totals),
    worstCarriers: ask(scope, "worst-carriers"),
    causes: ask(scope, "delay-causes"),
    lateness: allOf<ReportData["lateness"]>({ route: lateness(totals, "route"), tail: lateness(totals, "tail") }),
    busiest: ask(totals, "top-airports", { top: TOP }),
    night: night(scope),
    fleets: ask(totals, "fleet-types", { top: 3 }),
    types: types(totals),
    regression: allOf<ReportData["regression"]>({
      causes: ask(scope, "regression"),
      takeoff: ask(scope, "regression", { features: "takeoff" }),
    }),
    setAside: setAside(state),
  });
}

export function readReportData(lake: Lake, workspace: Workspace): Promise<ReportData> {
  return withScope(lake, workspace, {}, (scope) => withAllMonths(scope, (totals) => dataOf(lake.state, scope, totals)));
}
