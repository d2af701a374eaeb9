import { type Command, Option } from "commander";
import { FILTERS, type FilterName, flagOf, isList, OPTIONS, type OptionName } from "../analyses/options.js";
import { say } from "./terminal.js";

/** The analyses' options as flags. Their values stay text, for `checkFilters` or `checkQuery`. */

export function optionOf(name: OptionName): Option {
  const spec = OPTIONS[name];
  const option = new Option("value" in spec ? `${flagOf(name)} <${spec.value}>` : flagOf(name), spec.help);
  const joined = (value: string, earlier?: string): string => (earlier === undefined ? value : `${earlier},${value}`);
  return isList(name) ? option.argParser(joined) : option;
}

/** A list's flag may be repeated. Of any other flag with a value the last counts, with a warning. */
export function withAnalysisOptions(command: Command, names: readonly OptionName[]): Command {
  for (const name of names) {
    const option = optionOf(name);
    command.addOption(option);
    if (option.required && !isList(name)) warnIfRepeated(command, option);
  }
  return command;
}

export function warnIfRepeated(command: Command, option: Option): void {
  let times = 0;
  command.on(`option:${option.name()}`, () => {
    if (++times === 2) say(`warning: ${option.long} is given more than once. The last one counts.`);
  });
}

/** Adds the filters, or some of them, to a command. */
export function withFilterOptions(command: Command, names: readonly FilterName[] = FILTERS): Command {
  return withAnalysisOptions(command, names);
}
