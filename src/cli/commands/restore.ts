import type { Command } from "commander";
import { describeMonths } from "../../base/months.js";
import { restore } from "../../lake/upkeep/restore.js";
import { inWorkspace, storageOf } from "../session.js";
import { say, toJson, write, writeLines } from "../terminal.js";

export function addRestore(program: Command): void {
  program
    .command("restore")
    .description("go back to the state after a run, as a new commit")
    .argument("<run-id>", "from `flightlake history`")
    .option("--json", "print the result as one JSON object")
    .action(async (target: string, options: { json?: boolean }, command: Command) => {
      const storage = await storageOf(command);
      const restored = await restore(storage, target);
      const { publishReport } = await import("../../report/report.js");
      const { warnings } = await inWorkspace((workspace) => publishReport(storage, workspace));
      for (const warning of warnings) say(`warning: ${warning}`);
      if (options.json) return write(`${toJson(restored)}\n`);
      await writeLines([
        `Run ${restored.runId} restored the lake to ${target}. Months changed: ${describeMonths(restored.months) || "none"}.`,
      ]);
    });
}
