import type { Command } from "commander";
import { plural } from "../../base/text.js";
import { type OutputOptions, printRows, withOutputOptions } from "../output.js";
import { inWorkspace, storageOf } from "../session.js";
import { say, writeLines } from "../terminal.js";

export function addVerify(program: Command): void {
  withOutputOptions(program.command("verify"))
    .description("check every file against its checksum and the logs, and route_stats against flights")
    .action((options: OutputOptions, command: Command) =>
      inWorkspace(async (workspace) => {
        const { verify } = await import("../../lake/upkeep/verify.js");
        // An empty cache, so that what is checked is the lake and not copies of it.
        const lake = await storageOf(command, { cache: workspace.scratch });
        const { problems, notes, months } = await verify(workspace, lake);
        for (const note of notes) say(`note: ${note}`);
        if (problems.length === 0 && !options.format) {
          return writeLines([`${lake.url} is sound: ${plural(months, "month")} checked.`]);
        }
        await printRows(
          ["where", "problem"],
          problems.map((problem) => ({ ...problem })),
          options,
        );
        if (problems.length === 0) return;
        say(
          `${lake.url} has ${plural(problems.length, "problem")}. \`flightlake repair\` mends the lake, and with --dry-run only says how.`,
        );
        process.exitCode = 1;
      }),
    );
}
