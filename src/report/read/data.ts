import { basename } from "node:path";
import { whyNoFlights } from "../../analyses/no-flights.js";
import { type Filters, flagOf } from "../../analyses/options.js";
import { answerIn, checkQuery } from "../../analyses/query.js";
import { describeReconciliation, readReconciliations } from "../../analyses/reconcile/stored.js";
import { type Scope, withScope } from "../../analyses/scope.js";
import { sum } from "../../base/collections.js";
import { missingMonths } from "../../base/months.js";
import { list } from "../../base/sql.js";
import { quote, someOf } from "../../base/text.js";
import type { Workspace } from "../../base/workspace.js";
import type { Lake } from "../../lake/journal/open.js";
import { heldFiles, heldMonths, type LakeState } from "../../lake/journal/state.js";
import type { Reconciled, Regression, ReportData, Tallies } from "../content/data.js";
import { valuesOf } from "../content/tally.js";
import { readAirports, readRoutes } from "./routes.js";
import { readCauses, readCompared, readDays, readHours, readPlanes, readTurns } from "./tallies.js";
import { pack, sizeInPage } from "./tally.js";

/** Reads all that the report shows. Unless a filter needs the flights, it reads only summaries and lookups. */

export interface Content {
  data: ReportData;
  /** Two of the tallies before they were packed, for the part of the page that needs no script. */
  tallies: Pick<Tallies, "days" | "routes">;
}

const MOST_INPUTS_NAMED = 10;
/** The planes may take this much of the room, before they are told apart only by type. */
const PLANES_SHARE = 0.25;

/** As `Promise.all` for an object. It lets every statement end before it throws, as the database may then close. */
async function allOf<T extends object>(pending: T): Promise<{ [Key in keyof T]: Awaited<T[Key]> }> {
  await Promise.allSettled(Object.values(pending));
  const entries = Object.entries(pending).map(async ([key, value]) => [key, await value]);
  return Object.fromEntries(await Promise.all(entries));
}

async function regression(scope: Scope, features: string): Promise<Regression> {
  const { analysis, options } = checkQuery("regression", { features });
  const { rows, notes } = await answerIn(scope, analysis, options);
  return { rows: rows as Regression["rows"], notes };
}

async function airlines(scope: Scope, { named }: LakeState): Promise<ReportData["airlines"]> {
  const rows = await scope.db.all<{ code: string; name: string }>(`SELECT code, name
    FROM ${await scope.lookup("carriers")} WHERE name IS NOT NULL AND code IN ${list(named.carriers)} ORDER BY code`);
  return rows.map(({ code, name }) => [code, name]);
}

async function planesWithin(scope: Scope, hasLookups: boolean, room: number) {
  const byTail = pack(await readPlanes(scope, hasLookups, true));
  const hasTails = sizeInPage(byTail) <= room;
  return { hasTails, packed: hasTails ? byTail : pack(await readPlanes(scope, hasLookups, false)) };
}

function setAside(state: LakeState, months: readonly string[]): ReportData["setAside"] {
  const inputs = heldFiles(state)
    .filter((file) => file.months.length === 0 || file.months.some((month) => months.includes(month)))
    .map(({ name, rejectedRows, badValues }) => ({ name: basename(name), rejectedRows, badValues }))
    .filter((input) => input.rejectedRows + input.badValues > 0)
    .sort((a, b) => b.rejectedRows - a.rejectedRows || b.badValues - a.badValues);
  return {
    rejectedRows: sum(inputs, (input) => input.rejectedRows),
    badValues: sum(inputs, (input) => input.badValues),
    nrInputs: inputs.length,
    inputs: inputs.slice(0, MOST_INPUTS_NAMED),
  };
}

async function reconciled(lake: Lake, months: readonly string[]): Promise<Reconciled[]> {
  return (await readReconciliations(lake, months)).map((found) => ({
    month: found.month,
    isEqual: found.differenceCount === 0,
    description: describeReconciliation(found),
    onlyPublished: found.onlyPublished,
  }));
}

function asFlags(filters: Filters): string {
  const word = (text: string): string => (/^[\w,-]+$/.test(text) ? text : quote(text));
  return Object.entries(filters)
    .flatMap(([name, value]) => (value === undefined ? [] : `${flagOf(name)} ${word(String(value))}`))
    .join(" ");
}

/** What the lake's state tells without a query. */
function coverage(state: LakeState, scope: Scope, filters: Filters) {
  const { months } = scope;
  const [first = "", last = ""] = [months[0], months.at(-1)];
  const sources = Object.values(state.inputs).filter((file) => file.months.some((month) => months.includes(month)));
  return {
    runId: state.runs.at(-1) ?? "",
    months,
    missingMonths: missingMonths(heldMonths(state)).filter((month) => month > first && month < last),
    filters: asFlags(filters),
    hasPartMonths: scope.selection.partMonths.length > 0,
    hasSomeCarriers: scope.selection.carriers !== undefined,
    sources: someOf(sources.map(({ name }) => basename(name)).sort(), 1),
    setAside: setAside(state, months),
  } satisfies Partial<ReportData>;
}

async function contentOf(lake: Lake, scope: Scope, filters: Filters, room: number): Promise<Content> {
  const { state } = lake;
  const { days, planes, tallies, ...rest } = await allOf({
    days: readDays(scope),
    planes: planesWithin(scope, state.lookups !== null, room * PLANES_SHARE),
    tallies: allOf({
      hours: readHours(scope).then(pack),
      compared: readCompared(scope).then(pack),
      turns: readTurns(scope).then(pack),
      causes: readCauses(scope).then(pack),
    }),
    airlines: state.lookups ? airlines(scope, state) : [],
    airports: readAirports(scope),
    reconciled: reconciled(lake, scope.months),
    regression: allOf({ causes: regression(scope, "causes"), takeoff: regression(scope, "takeoff") }),
  });
  const whyNone = days.length === 0 && (await whyNoFlights(lake, scope, filters));
  const others = {
    ...coverage(state, scope, filters),
    ...rest,
    notes: whyNone ? [whyNone] : scope.selection.notes,
    tallies: { ...tallies, days: pack(days), planes: planes.packed },
    hasTails: planes.hasTails,
  };
  const routes = await readRoutes(state, scope, room - sizeInPage(others), {
    airports: rest.airports.map(({ code }) => code),
    carriers: valuesOf(days, "op_unique_carrier").filter((code) => code !== null),
  });
  return {
    data: { ...others, tallies: { ...others.tallies, routes: routes.packed }, routesFrom: routes.from },
    tallies: { days, routes: routes.tally },
  };
}

/** `room` is how many bytes the data may take in the page. */
export function readContent(lake: Lake, workspace: Workspace, filters: Filters, room: number): Promise<Content> {
  return withScope(lake, workspace, filters, (scope) => contentOf(lake, scope, filters, room));
}
