import { unique } from "../base/collections.js";
import type { ResultSet } from "../base/database.js";
import { UsageError } from "../base/errors.js";
import { quote } from "../base/text.js";
import type { Workspace } from "../base/workspace.js";
import type { Lake } from "../lake/journal/open.js";
import type { Analysis, Answer, Finding } from "./analysis.js";
import { ANALYSES } from "./catalogue.js";
import { whyNoFlights } from "./no-flights.js";
import { checkOptions, type Options, type QueryOptions } from "./options.js";
import { type Scope, withScope } from "./scope.js";

export type { Answer, QueryOptions };

export function findAnalysis(name: string): Analysis {
  const analysis = ANALYSES.find((each) => each.name === name);
  if (analysis) return analysis;
  const names = ANALYSES.map((each) => each.name).join(", ");
  throw new UsageError(`${name ? `There is no analysis ${quote(name)}` : "Name an analysis"}. Choose from ${names}.`);
}

/** Throws a `UsageError` that lists the right ones for a wrong name, option or value. */
export function checkQuery(name: string, given: QueryOptions): { analysis: Analysis; options: Partial<Options> } {
  const analysis = findAnalysis(name);
  return { analysis, options: checkOptions(name, analysis.options, given) };
}

function notesOn({ notes = [], ifEmpty }: Finding, rowCount: number): string[] {
  return unique(rowCount === 0 && ifEmpty ? [ifEmpty, ...notes] : notes);
}

async function resultOf(scope: Scope, finding: Finding): Promise<ResultSet> {
  return "query" in finding ? scope.db.result(finding.query) : { columns: finding.columns, rows: finding.rows };
}

/** Answers one analysis and gives its notes. `deliver` takes the rows where they are wanted, and counts them. */
export async function deliverQuery(
  lake: Lake,
  workspace: Workspace,
  name: string,
  given: QueryOptions,
  deliver: (finding: Finding, scope: Scope) => Promise<number>,
): Promise<string[]> {
  const { analysis, options } = checkQuery(name, given);
  return withScope(lake, workspace, options, async (scope) => {
    const finding = await analysis.answer(scope, options);
    const rowCount = await deliver(finding, scope);
    const why = rowCount === 0 && (await whyNoFlights(lake, scope, options));
    return why ? [why] : [...scope.selection.notes, ...notesOn(finding, rowCount)];
  });
}

/** Answers one analysis. Options have the command line's names in camel case. */
export async function runQuery(
  lake: Lake,
  workspace: Workspace,
  name: string,
  given: QueryOptions = {},
): Promise<Answer> {
  let result: ResultSet = { columns: [], rows: [] };
  const notes = await deliverQuery(lake, workspace, name, given, async (finding, scope) => {
    result = await resultOf(scope, finding);
    return result.rows.length;
  });
  return { ...result, notes };
}

/** For a caller that asks several questions of one scope. */
export async function answerIn(scope: Scope, analysis: Analysis, options: Partial<Options>): Promise<Answer> {
  const finding = await analysis.answer(scope, options);
  const result = await resultOf(scope, finding);
  return { ...result, notes: notesOn(finding, result.rows.length) };
}
