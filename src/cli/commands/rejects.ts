import type { Command } from "commander";
import { lakeAsOf } from "../../lake/journal/open.js";
import { rejectsQuery } from "../../lake/tables/rejects.js";
import { type OutputOptions, printQuery, withOutputOptions } from "../output.js";
import { inWorkspace, lakeOf } from "../session.js";
import { say } from "../terminal.js";

export function addRejects(program: Command): void {
  withOutputOptions(program.command("rejects"))
    .description("list the rows rejected and the bad values set to null, with line, reason and original text")
    .option("--run <run-id>", "those of one run, even if its months have since been replaced")
    .action(async (options: OutputOptions & { run?: string }, command: Command) => {
      const head = await lakeOf(command);
      const lake = options.run === undefined ? head : await lakeAsOf(head, options.run);
      const query = await rejectsQuery(lake, options.run);
      const printed = await inWorkspace(({ db }) => printQuery(db, query, options));
      if (printed === 0) say("Nothing was set aside.");
    });
}
