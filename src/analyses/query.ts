import { unique } from "../base/collections.js";
import { UsageError } from "../base/errors.js";
import { quote } from "../base/text.js";
import type { Workspace } from "../base/workspace.js";
import type { Lake } from "../lake/journal/open.js";
import type { Analysis, Answer } from "./analysis.js";
import { ANALYSES } from "./catalogue.js";
import { whyNoFlights } from "./no-flights.js";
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
    return { ...answer, notes: why ? [why] : [...scope.selection.notes, ...answer.notes] };
  });
}

/** For a caller that asks several questions of one scope. */
export async function answerIn(scope: Scope, analysis: Analysis, options: Partial<Options>): Promise<Answer> {
  const { columns, rows, notes = [], ifEmpty } = await analysis.answer(scope, options);
  return { columns, rows, notes: unique(rows.length === 0 && ifEmpty ? [ifEmpty, ...notes] : notes) };
}
