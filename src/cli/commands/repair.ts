import type { Command } from "commander";
import { plural } from "../../base/text.js";
import { openStorage } from "../../storage/open.js";
import { type OutputOptions, printRows, withOutputOptions } from "../output.js";
import { deploymentOf, inWorkspace, storageOf } from "../session.js";
import { say, writeLines } from "../terminal.js";

const NOTES = `
It keeps every sound month, reloads from the kept downloads where it can, and takes over files
that another engine has rewritten. Damaged files are copied to _flightlake/damaged/.
The column "lost" says what the lake no longer has, and how to get it back.`;

export function addRepair(program: Command): void {
  withOutputOptions(program.command("repair"))
    .description("mend a damaged lake, keep all that can be kept, and list what was lost")
    .option("--dry-run", "list the same, and change nothing")
    .addHelpText("after", NOTES)
    .action(({ dryRun = false, ...options }: OutputOptions & { dryRun?: boolean }, command: Command) =>
      inWorkspace(async (workspace) => {
        const { repair } = await import("../../repair/repair.js");
        // An empty cache, so that what is checked is the lake and not copies of it.
        const lake = await storageOf(command, { cache: workspace.scratch });
        const deployment = await deploymentOf(command);
        const archive = deployment && (await openStorage(deployment.raw));
        const { findings, setAside, warnings } = await repair({ ...workspace, lake, archive }, { dryRun });
        if (findings.length === 0 && !options.format) return writeLines([`${lake.url} is sound. Nothing to repair.`]);

        const rows = findings.map((finding) => ({ ...finding }));
        await printRows(["where", "problem", "action", "lost"], rows, options);
        for (const warning of warnings) say(`warning: ${warning}`);
        // A narrow table may leave out a column, and a loss must not go unread.
        const losses = new Set(findings.flatMap(({ lost }) => lost ?? []));
        for (const lost of losses) say(`${dryRun ? "would lose" : "lost"}: ${lost}`);
        const count = plural(findings.length, "problem");
        say(dryRun ? `Would mend ${count}. Nothing was changed.` : `Mended ${count}.`);
        if (setAside) say(`Copies of the damaged files are in ${setAside}, until you delete them.`);
      }),
    );
}
