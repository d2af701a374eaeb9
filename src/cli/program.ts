import { createRequire } from "node:module";
import { Command, CommanderError } from "commander";
import { hasCode, messageOf, UsageError } from "../base/errors.js";
import { addHistory } from "./commands/history.js";
import { addPredict } from "./commands/predict.js";
import { addQuery } from "./commands/query.js";
import { addReconcile } from "./commands/reconcile.js";
import { addRejects } from "./commands/rejects.js";
import { addRepair } from "./commands/repair.js";
import { addReport } from "./commands/report.js";
import { addRestore } from "./commands/restore.js";
import { addRun } from "./commands/run.js";
import { addSample } from "./commands/sample.js";
import { addSql } from "./commands/sql.js";
import { addStatus } from "./commands/status.js";
import { addTrain } from "./commands/train.js";
import { addVacuum } from "./commands/vacuum.js";
import { addVerify } from "./commands/verify.js";
import { remedyFor } from "./remedies.js";
import { Interrupted } from "./session.js";
import { printable, say } from "./terminal.js";

const COMMANDS = [
  addRun,
  addQuery,
  addReport,
  addSql,
  addTrain,
  addPredict,
  addStatus,
  addRejects,
  addHistory,
  addRestore,
  addVacuum,
  addVerify,
  addRepair,
  addReconcile,
  addSample,
];

function buildProgram(): Command {
  const { version } = createRequire(import.meta.url)("../../../package.json") as { version: string };
  const program = new Command("flightlake")
    .description("Loads US airline on-time files from BTS into Delta Lake tables, and answers questions about delays.")
    .version(version)
    .option("--lake <place>", "a folder or s3://bucket/prefix (default: $FLIGHTLAKE_LAKE, else ./lake)")
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (text, write) => write(printable(text, "\n")) })
    .showHelpAfterError("Add --help to see the usage.")
    .addHelpText("after", "\nExit status: 0 done, 1 an input was refused or the work failed, 2 wrong usage.")
    .exitOverride();
  for (const add of COMMANDS) add(program);
  return program;
}

function exitStatusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  say(`flightlake: ${messageOf(error)}${remedyFor(error)}`, "\n");
  if (process.env.FLIGHTLAKE_DEBUG) console.error(error);
  if (error instanceof Interrupted) return error.exitStatus;
  return error instanceof UsageError ? 2 : 1;
}

export async function main(argv: readonly string[]): Promise<void> {
  try {
    await buildProgram().parseAsync(argv);
  } catch (error) {
    // A reader such as `head` that has seen enough is no failure.
    if (!hasCode(error, "EPIPE")) process.exitCode = exitStatusOf(error);
  }
}
