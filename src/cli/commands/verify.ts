import type { Command } from "commander";
import { plural } from "../../base/text.js";
import { heldMonths } from "../../lake/journal/state.js";
import { verify } from "../../lake/upkeep/verify.js";
import { type OutputOptions, printRows, withOutputOptions } from "../output.js";
import { inWorkspace, lakeOf } from "../session.js";
import { say, writeLines } from "../terminal.js";

export function addVerify(program: Command): void {
  withOutputOptions(program.command("verify"))
    .description("check that the files match the logs and that route_stats is the aggregate of flights")
    .action((options: OutputOptions, command: Command) =>
      inWorkspace(async ({ db, scratch }) => {
        // An empty cache, so that what is checked is the lake and not copies of it.
        const head = await lakeOf(command, { cache: scratch });
        const problems = await verify(db, head);
        if (problems.length === 0 && !options.format) {
          return writeLines([
            `${head.storage.url} is sound: ${plural(heldMonths(head.state).length, "month")} checked.`,
          ]);
        }
        await printRows(
          ["where", "problem"],
          problems.map((problem) => ({ ...problem })),
          options,
        );
        if (problems.length === 0) return;
        say(`${head.storage.url} has ${plural(problems.length, "problem")}.`);
        process.exitCode = 1;
      }),
    );
}
