import { groupBy, mapLimited } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { type Month, nameMonths } from "../../base/months.js";
import type { Workspace } from "../../base/workspace.js";
import { FIRST_TOTALS_MONTH } from "../../bts/site.js";
import { downloadTotals, type TotalsOptions } from "../../bts/totals.js";
import type { Lake } from "../../lake/journal/open.js";
import { tableRelation } from "../../lake/tables/relations.js";
import { isAirportId } from "../filters/airports.js";
import { isOneOf } from "../filters/conditions.js";
import { compare } from "./compare.js";
import { readHeld } from "./held.js";
import type { MonthTotals } from "./measures.js";
import { readPublished } from "./published.js";
import type { Reconciliation } from "./stored.js";

/** Reconciles some held months, and says of each of the others why it could not. */

export interface Request {
  /** In order. */
  months: readonly Month[];
  /** A local file of totals, or how to download them. */
  totals: { path: string; name: string } | TotalsOptions;
  /** An SQL condition on `op_unique_carrier`. */
  carriers?: string | undefined;
  /** Codes or BTS ids. */
  dests?: readonly string[] | undefined;
}

export interface Findings {
  reconciled: Reconciliation[];
  /** One for each reason, naming its months or airports. */
  whyUnchecked: string[];
}

const MONTHS_AT_ONCE = 2;

function causeOf(error: unknown): string {
  if (error instanceof InputError) return error.message;
  throw error;
}

/** Gives each month's totals, or the reason why there are none. */
async function publishedTotals(
  workspace: Workspace,
  { months, totals }: Request,
): Promise<Map<Month, MonthTotals | string>> {
  const begun = months.filter((month) => month >= FIRST_TOTALS_MONTH);
  const found = new Map<Month, MonthTotals | string>(
    months.map((month) => [month, `BTS's totals begin with ${FIRST_TOTALS_MONTH}.`]),
  );
  if ("path" in totals) {
    const read = await readPublished(totals.path, begun).catch(causeOf);
    if (typeof read === "string") {
      throw new InputError(
        `${totals.name} cannot be read as BTS's totals: ${read}. Give Airline_Delay_Cause.csv or its zip as BTS sends it, or give no file to download them.`,
      );
    }
    for (const month of begun) found.set(month, read.get(month) ?? `${totals.name} has no such totals.`);
    return found;
  }
  const failed = (cause: string): string =>
    `BTS's totals could not be had (${cause}). Run \`flightlake reconcile\` later, or give it the file.`;
  for (const year of await downloadTotals(workspace, begun, totals)) {
    const read = "cause" in year ? year.cause : await readPublished(year.path, year.months).catch(causeOf);
    for (const month of year.months)
      found.set(
        month,
        typeof read === "string" ? failed(read) : (read.get(month) ?? "BTS has not published the totals yet."),
      );
  }
  return found;
}

/** The totals have only codes, so an id needs the lookups or the month's own flights. */
async function codesOf(lake: Lake, { db }: Workspace, dests: readonly string[]): Promise<string[]> {
  const ids = dests.filter(isAirportId).map(Number);
  if (ids.length === 0) return [...dests];
  const tied = await db.all<{ code: string }>(
    `SELECT code FROM ${await tableRelation(lake, "airports")} WHERE ${isOneOf("id", ids)} AND code IS NOT NULL`,
  );
  return [...dests, ...tied.map(({ code }) => code)];
}

export async function reconcileMonths(lake: Lake, workspace: Workspace, request: Request): Promise<Findings> {
  const published = await publishedTotals(workspace, request);
  const dests = request.dests && (await codesOf(lake, workspace, request.dests));
  // A mistyped code must not pass for an airport that is equal.
  const unseen = new Set(request.dests?.filter((dest) => !isAirportId(dest)));

  async function reconcileMonth(month: Month): Promise<Reconciliation | string> {
    const totals = published.get(month) as MonthTotals | string;
    if (typeof totals === "string") return totals;
    const held = await readHeld(lake, workspace.db, month, request.carriers);
    if (held.pairs.length === 0) return "the flights have no carrier. Load files with OP_UNIQUE_CARRIER.";
    if (held.pairs.every(({ dest }) => isAirportId(dest)))
      return "the flights name their airports by id alone. Load a lookup that ties ids to codes.";
    for (const { dest } of [...held.pairs, ...totals.pairs]) unseen.delete(dest);
    const byId = held.pairs.filter(({ destId }) => dests?.includes(String(destId))).map(({ dest }) => dest);
    const found = compare(month, held, totals, dests && [...dests, ...byId]);
    return found.pairs > 0 ? found : "neither side has flights that pass the filters.";
  }

  const results = await mapLimited(request.months, MONTHS_AT_ONCE, reconcileMonth);
  const byReason = groupBy(request.months, (month) => results[request.months.indexOf(month)]);
  const reconciled = results.filter((result) => typeof result !== "string");
  const whyUnchecked = [...byReason].flatMap(([reason, months]) =>
    typeof reason === "string" ? `Not compared for ${nameMonths(months)}: ${reason}` : [],
  );
  if (reconciled.length > 0 && unseen.size > 0)
    whyUnchecked.push(`Neither side has flights to ${[...unseen].join(", ")}. Check --dest.`);
  return { reconciled, whyUnchecked };
}
