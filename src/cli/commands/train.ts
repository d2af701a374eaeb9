import type { Command } from "commander";
import type { TrainProgress, TrainRequest } from "../../prediction/train.js";
import { withFilterOptions } from "../filters.js";
import { type OutputOptions, printRows, withOutputOptions } from "../output.js";
import { inWorkspace, lakeOf } from "../session.js";
import { say } from "../terminal.js";

const EXAMPLES = `
schedule predicts the chance of arriving 15 minutes late or more, from what is known at booking.
takeoff predicts the arrival delay from what is known at wheels-off. causes explains it afterwards.
Each score is printed beside that of a plain method. Python's xgboost loads the saved model.

Examples:
  flightlake train --out model.json
  flightlake train --features takeoff --year 2023 --out takeoff.json`;

const CLEAR_LINE = "\r\x1b[K";
const TREES_A_LINE = 20;

/** One line that is kept up to date on a terminal. Elsewhere, a line every so many trees. */
function showProgress({ phase, done, total }: TrainProgress): void {
  const text = {
    choose: "Choosing flights",
    fit: `Fitting without the test flights: tree ${done}`,
    refit: `Fitting on all flights: tree ${done} of ${total}`,
  }[phase];
  if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE + text);
  else if (done === 1 || done % TREES_A_LINE === 0) say(text);
}

function clearProgress(): void {
  if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
}

export function addTrain(program: Command): void {
  const train = program
    .command("train")
    .description("fit boosted trees that predict delay, and save them as an XGBoost model")
    .requiredOption("--out <file>", "where to save the model")
    .option("--features <set>", "schedule (the default), takeoff or causes")
    .option("--max-flights <N>", "of more flights than this, take a sample (default: 2 million)");
  withOutputOptions(withFilterOptions(train))
    .addHelpText("after", EXAMPLES)
    .action(async ({ format, header, ...request }: OutputOptions & TrainRequest, command: Command) => {
      const { checkTraining, trainModel } = await import("../../prediction/train.js");
      await checkTraining(request);
      const lake = await lakeOf(command);
      const { columns, rows, notes } = await inWorkspace((workspace) =>
        trainModel(lake, workspace, request, showProgress),
      ).finally(clearProgress);
      await printRows(columns, rows, { format, header });
      for (const note of notes) say(`note: ${note}`);
      say(`Saved ${request.out}, fitted on the training and the test flights together.`);
    });
}
