import { Command, type Option } from "commander";
import type { Analysis } from "../../analyses/analysis.js";
import { FILTERS, type OptionName, type OptionUse, usageOf } from "../../analyses/options.js";
import { optionOf } from "../filters.js";

/** The help of one analysis, which lists only the options that it takes. */

/** As in `--by route|tail [--top 3]`. */
export function usageLine({ options }: Analysis): string {
  const usages = Object.entries(options).map(([option, use]) => {
    const usage = usageOf(option as OptionName, use);
    return use.required ? usage : `[${usage}]`;
  });
  return usages.join(" ");
}

function described(name: OptionName, use: OptionUse): Option {
  const option = optionOf(name);
  // `profile --column` offers every column, which are too many to list.
  if (use.choices && name !== "column") option.description += `: ${use.choices.join(", ")}`;
  if (use.choices && option.parseArg && !use.single) option.description += "; several combine, with commas between";
  if (use.required) option.description += " (required)";
  if (use.default !== undefined) option.description += ` (default: ${use.default})`;
  return option;
}

/** `others` are the options of `query` that belong to no analysis. */
export function helpOf(analysis: Analysis, others: readonly Option[]): string {
  const { name, question, options, example } = analysis;
  const page = new Command(`flightlake query ${name}`)
    .usage(`${usageLine(analysis)} [filters]`.trim())
    .description(question)
    .helpOption(false);
  for (const [option, use] of Object.entries(options)) page.addOption(described(option as OptionName, use));
  for (const filter of FILTERS.filter((each) => !(each in options))) {
    page.addOption(optionOf(filter).helpGroup("Filters:"));
  }
  for (const { flags, description, argChoices } of others) {
    const option = page.createOption(flags, description).helpGroup("Lake and output:");
    page.addOption(argChoices ? option.choices(argChoices) : option);
  }
  return `${page.helpInformation()}\nExample:\n  flightlake query ${name} ${example}\n`;
}
