import { type Command, Option } from "commander";
import type { Finding } from "../../analyses/analysis.js";
import { FILTERS, flagOf, OPTIONS, type OptionName, type QueryOptions } from "../../analyses/options.js";
import type { Scope } from "../../analyses/scope.js";
import { withRowGroups } from "../../base/stream.js";
import { quote } from "../../base/text.js";
import { showingFetches } from "../fetching.js";
import { withAnalysisOptions, withFilterOptions } from "../filters.js";
import { formatOf, type OutputOptions, printGroups, printQuery, printRows, withOutputOptions } from "../output.js";
import { hintsFor, withNamesShown } from "../rows/names.js";
import type { RowGroups } from "../rows/text.js";
import { inWorkspace, lakeOf } from "../session.js";
import { say, write } from "../terminal.js";
import { helpOf, usageLine } from "./query-help.js";

const EXAMPLES = `
With no name, it lists the analyses. \`flightlake query NAME --help\` shows the options of one.

Examples:
  flightlake query punctuality --by hour
  flightlake query punctuality --by carrier --origin JFK --dest LAX --sort on_time_pct
  flightlake query like-for-like --year 2023 --out carriers.csv`;

/** The options that only some analyses take. */
const OWN_OPTIONS = (Object.keys(OPTIONS) as OptionName[]).filter((name) => !FILTERS.some((each) => each === name));

async function listAnalyses(output: OutputOptions): Promise<void> {
  const { ANALYSES } = await import("../../analyses/catalogue.js");
  const rows = ANALYSES.map((each) => ({ name: each.name, answers: each.question, options: usageLine(each) }));
  await printRows(["name", "answers", "options"], rows, output);
  say(`All take ${FILTERS.map(flagOf).join(", ")}. For more, try \`flightlake query punctuality --help\`.`);
}

async function showHelp(name: string, command: Command): Promise<void> {
  if (name === "") return command.outputHelp();
  const { findAnalysis } = await import("../../analyses/query.js");
  const others = [...(command.parent?.options ?? []), ...command.options].filter(
    (option) => !(option.attributeName() in OPTIONS) && !["--help", "--version"].includes(option.long ?? ""),
  );
  await write(helpOf(findAnalysis(name), others));
}

function printFinding(scope: Scope, finding: Finding, output: OutputOptions, sort?: string): Promise<number> {
  if (formatOf(output) !== "table") {
    return "query" in finding
      ? printQuery(scope.db, finding.query, output)
      : printRows(finding.columns, finding.rows, output);
  }
  async function printTable(columns: string[], groups: RowGroups): Promise<number> {
    const named = await withNamesShown(scope, columns, groups);
    return printGroups(named.columns, named.groups, output, hintsFor(columns, sort));
  }
  return "query" in finding
    ? withRowGroups(scope.db, finding.query, printTable)
    : printTable(finding.columns, [finding.rows]);
}

async function answer(name: string, given: QueryOptions, output: OutputOptions, command: Command): Promise<void> {
  const { checkQuery, deliverQuery } = await import("../../analyses/query.js");
  // What Commander did not know follows the name. Passing it as an option gets the analysis's own error.
  const [, unknown] = command.args;
  const { options } = checkQuery(name, unknown === undefined ? given : { [quote(unknown)]: true });
  const lake = showingFetches(await lakeOf(command));
  const notes = await inWorkspace((workspace) =>
    deliverQuery(lake, workspace, name, given, (finding, scope) => printFinding(scope, finding, output, options.sort)),
  );
  for (const note of notes) say(`note: ${note}`);
}

export function addQuery(program: Command): void {
  const query = program
    .command("query")
    .description("answer a question about delays; with no name, list the questions")
    .argument("[name]", "an analysis, such as punctuality");
  for (const option of withAnalysisOptions(query, OWN_OPTIONS).options) option.hideHelp();
  withOutputOptions(withFilterOptions(query))
    // The help depends on the name, so the action shows it.
    .helpOption(false)
    .addOption(new Option("-h, --help", "display help, for one analysis if it is named"))
    // The analysis refuses an unknown option itself, since it can list the right ones.
    .allowUnknownOption()
    .allowExcessArguments()
    .addHelpText("after", EXAMPLES)
    .action((name = "", { format, header, out, help, ...given }: OutputOptions & { help?: true }) => {
      if (help) return showHelp(name, query);
      if (name === "" && Object.keys(given).length === 0) return listAnalyses({ format, header, out });
      return answer(name, given, { format, header, out }, query);
    });
}
