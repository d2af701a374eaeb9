import { unique } from "../base/collections.js";
import { UsageError } from "../base/errors.js";
import { describeMonths } from "../base/months.js";
import { quote, someOf } from "../base/text.js";
import type { Workspace } from "../base/workspace.js";
import type { Lake } from "../lake/journal/open.js";
import { heldMonths } from "../lake/journal/state.js";
import type { Analysis, Answer } from "./analysis.js";
import { ANALYSES } from "./catalogue.js";
import { checkOptions, type Options, type QueryOptions } from "./options.js";
import { type Scope, withScope } from "./scope.js";

export type { Answer, QueryOptions };

/** Throws a `UsageError` that lists the right ones for a wrong name, option or value. */
export function checkQuery(name: string, given: QueryOptions): { analysis: Analysis; options: Partial<Options> } {
  const analysis = ANALYSES.find((each) => each.name === name);
  if (!analysis) {
    const names = ANALYSES.map((each) => each.name).join(", ");
    throw new UsageError(`${name ? `There is no analysis ${quote(name)}` : "Name an analysis"}. Choose from ${names}.`);
  }
  return { analysis, options: checkOptions(name, analysis.options, given) };
}

/** Answers one analysis. Options have the command line's names in camel case. */
export async function runQuery(
  lake: Lake,
  workspace: Workspace,
  name: string,
  given: QueryOptions = {},
): Promise<Answer> {
  const { analysis, options } = checkQuery(name, given);
  return withScope(lake, workspace, options, async (scope) => {
    const answer = await answerIn(scope, analysis, options);
    const why = answer.rows.length === 0 && (await whyNoFlights(lake, scope, options));
    return why ? { ...answer, notes: [why] } : answer;
  });
}

/** For a caller that asks several questions of one scope. */
export async function answerIn(scope: Scope, analysis: Analysis, options: Partial<Options>): Promise<Answer> {
  const { columns, rows, notes = [], ifEmpty } = await analysis.answer(scope, options);
  return { columns, rows, notes: unique(rows.length === 0 && ifEmpty ? [ifEmpty, ...notes] : notes) };
}

/** Undefined if some flights do pass the filters. */
async function whyNoFlights(
  lake: Lake,
  scope: Scope,
  { carrier, country }: Partial<Options>,
): Promise<string | undefined> {
  const held = someOf(describeMonths(heldMonths(lake.state)).split(", "), 8);
  if (!held) return "No flights match: the lake holds none yet. Load some with `flightlake run FILE...`.";
  if (scope.months.length === 0) return `No flights match: the lake holds ${held}.`;
  if (!carrier && !country) return undefined;
  const has = async (rows: string): Promise<boolean> =>
    (await scope.db.all(`SELECT 1 FROM ${rows} LIMIT 1`)).length > 0;
  if (await has(await scope.summary("day"))) return undefined;
  if (country && !(await has(`${await scope.lookup("carriers")} WHERE country IS NOT NULL`))) {
    return "No carrier has a country. Load a carrier lookup with code, name and country columns.";
  }
  const filters = [carrier && `carrier ${quote(carrier)}`, country && `a carrier of ${quote(country)}`];
  return `No flights match: none in these months is by ${filters.filter(Boolean).join(" and ")}.`;
}
