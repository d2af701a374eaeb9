import { type Command, Option } from "commander";
import { addPair } from "../input/detect/given/flags.js";
import { DATE_ORDERS } from "../input/values/dates.js";

/** Adds the flags that say how to read users' files. */
export function withReadingOptions(command: Command): Command {
  return command
    .option("--map <column=name>", "read the files' column NAME as our COLUMN; may be repeated", addPair)
    .option("--set <column=value>", "give our COLUMN this value in files that lack it; may be repeated", addPair)
    .addOption(new Option("--date-order <order>", "how to read a date such as 06-10-1987").choices(DATE_ORDERS));
}
