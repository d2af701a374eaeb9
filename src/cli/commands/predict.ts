import { stat } from "node:fs/promises";
import type { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import type { PredictRequest } from "../../prediction/predict.js";
import { type OutputOptions, printGroups, withOutputOptions } from "../output.js";
import { savePipes } from "../pipes.js";
import { withReadingOptions } from "../reading-options.js";
import { inWorkspace } from "../session.js";
import { say } from "../terminal.js";

const EXAMPLES = `
It needs no lake. Files may be in any layout that run reads, and need no actual times.

Examples:
  flightlake predict --model model.json schedule.csv
  flightlake predict --model model.json --carrier UA --origin EWR --dest SFO --date 2024-07-19 --time 17:30`;

/** The predictions have only a few of an input's columns, so saving them over it would lose the rest. */
async function checkNotRead(out: string, read: readonly string[]): Promise<void> {
  const [target, ...files] = await Promise.all(
    [out, ...read].map((path) => stat(path, { bigint: true }).catch(() => undefined)),
  );
  if (target?.isFile() && files.some((file) => file?.dev === target.dev && file.ino === target.ino)) {
    throw new UsageError(`--out ${out} would replace a file that predict reads. Give another name.`);
  }
}

export function addPredict(program: Command): void {
  const predict = program
    .command("predict")
    .description("print a trained model's prediction for each flight of some files, or for one flight")
    .argument("[input...]", "a file, a folder, a glob, an s3:// object or prefix, or - for standard input")
    .requiredOption("--model <file>", "a model that train saved")
    .option("--carrier <code>", "one flight's carrier, such as UA")
    .option("--origin <airport>", "its origin's code or BTS id")
    .option("--dest <airport>", "its destination's code or BTS id")
    .option("--date <YYYY-MM-DD>", "its date")
    .option("--time <hh:mm>", "its scheduled departure, in local time");
  withOutputOptions(withReadingOptions(predict))
    .addHelpText("after", EXAMPLES)
    .action(async (names: string[], { format, header, out, ...request }: OutputOptions & PredictRequest) => {
      if (out !== undefined) await checkNotRead(out, [request.model, ...names]);
      const { withPredictions } = await import("../../prediction/predict.js");
      await inWorkspace(async (workspace) => {
        const inputs = await savePipes(workspace, names);
        await withPredictions(workspace, { ...request, inputs }, async (predictions) => {
          const { columns, groups, warnings, refused, notes } = predictions;
          for (const warning of warnings) say(`warning: ${warning}`);
          for (const { input, reason } of refused) say(`refused: ${input}: ${reason}`);
          if (refused.length > 0) process.exitCode = 1;
          await printGroups(columns, groups, { format, header, out });
          for (const note of notes) say(`note: ${note}`);
        });
      });
    });
}
