import type { Command } from "commander";
import { openLake } from "../../lake/journal/open.js";
import { HISTORY_COLUMNS, readHistory } from "../../lake/upkeep/history.js";
import { type OutputOptions, printRows, withOutputOptions } from "../output.js";
import { storageOf } from "../session.js";
import { say } from "../terminal.js";

export function addHistory(program: Command): void {
  withOutputOptions(program.command("history"))
    .description("list the runs that changed the lake, newest first")
    .action(async (options: OutputOptions, command: Command) => {
      const lake = await openLake(await storageOf(command));
      const printed = await printRows(HISTORY_COLUMNS, await readHistory(lake), options);
      if (printed === 0) say(`No run has changed ${lake.storage.url} yet.`);
    });
}
