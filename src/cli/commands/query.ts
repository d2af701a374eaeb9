import type { Command } from "commander";
import { FILTERS, OPTIONS, type OptionName, usageOf } from "../../analyses/options.js";
import { quote } from "../../base/text.js";
import { withAnalysisOptions } from "../filters.js";
import { type OutputOptions, printRows, withOutputOptions } from "../output.js";
import { inWorkspace, lakeOf } from "../session.js";
import { say } from "../terminal.js";

const EXAMPLES = `
With no name, it lists the analyses and the options of each.

Examples:
  flightlake query punctuality --by carrier --year 2023 --sort on_time_pct
  flightlake query route-trend --origin LAX --dest JFK
  flightlake query regression --features takeoff`;

async function listAnalyses(output: OutputOptions): Promise<void> {
  const { ANALYSES } = await import("../../analyses/catalogue.js");
  const rows = ANALYSES.map(({ name, question, options }) => {
    const usages = Object.entries(options).map(([option, use]) => {
      const usage = usageOf(option as OptionName, use);
      return use.required ? usage : `[${usage}]`;
    });
    return { name, answers: question, options: usages.join(" ") };
  });
  await printRows(["name", "answers", "options"], rows, output);
  say(`All take ${FILTERS.map((filter) => usageOf(filter)).join(", ")}. A wrong value lists the right ones.`);
}

export function addQuery(program: Command): void {
  const query = program
    .command("query")
    .description("answer a question about delays; with no name, list the questions")
    .argument("[name]", "an analysis, such as punctuality");
  withAnalysisOptions(query, Object.keys(OPTIONS) as OptionName[]);
  withOutputOptions(query)
    // The analysis refuses an unknown option itself, since it can list the right ones.
    .allowUnknownOption()
    .allowExcessArguments()
    .addHelpText("after", EXAMPLES)
    .action(async (name = "", { format, header, ...given }: OutputOptions, command: Command) => {
      if (name === "" && Object.keys(given).length === 0) return listAnalyses({ format, header });
      const { checkQuery, runQuery } = await import("../../analyses/query.js");
      // What Commander did not know follows the name. Passing it as an option gets the analysis's own error.
      const [, unknown] = command.args;
      checkQuery(name, unknown === undefined ? given : { [quote(unknown)]: true });
      const lake = await lakeOf(command);
      const { columns, rows, notes } = await inWorkspace((workspace) => runQuery(lake, workspace, name, given));
      await printRows(columns, rows, { format, header });
      for (const note of notes) say(`note: ${note}`);
    });
}
