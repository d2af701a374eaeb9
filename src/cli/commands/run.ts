import type { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import type { Workspace } from "../../base/workspace.js";
import { checkConnections } from "../../bts/connections.js";
import type { ColumnOptions } from "../../input/detect/given/flags.js";
import type { DateOrder } from "../../input/values/dates.js";
import type { RunSummary } from "../../lake/journal/entries.js";
import type { RunRequest } from "../../pipeline/messages.js";
import type { Deployment } from "../../remote/names.js";
import type { Storage } from "../../storage/storage.js";
import { savePipes } from "../pipes.js";
import { progressDisplay } from "../progress.js";
import { withReadingOptions } from "../reading-options.js";
import { printSummary } from "../run-summary.js";
import { deploymentOf, inWorkspace, stackOption, storageOf } from "../session.js";
import { say } from "../terminal.js";

interface RunOptions extends ColumnOptions {
  bts?: string;
  connections?: number;
  replace?: boolean;
  append?: boolean;
  replaceLookups?: boolean;
  fill?: boolean;
  force?: boolean;
  dateOrder?: DateOrder;
}

const EXAMPLES = `
Layouts and containers are recognised from content. Flight files and lookups can be mixed.
An input replaces the flights it names and leaves the rest; the later input wins.

Examples:
  flightlake run downloads/ lookups/
  flightlake run 'archive/2023_*.zip' --replace
  flightlake run mine.csv --map arr_delay=delay --set year=2015
  flightlake run --bts 2023
  flightlake run --bts 2000-01..2023-12 --stack flightlake
  xzcat flights.csv.xz | flightlake run -`;

async function requestOf(workspace: Workspace, names: string[], options: RunOptions): Promise<RunRequest> {
  return { ...options, inputs: await savePipes(workspace, names) };
}

async function runHere(lake: Storage, names: string[], options: RunOptions): Promise<RunSummary> {
  const { runLocally } = await import("../../pipeline/local.js");
  const progress = progressDisplay();
  return inWorkspace(async (workspace) =>
    runLocally({ ...workspace, lake }, await requestOf(workspace, names, options), progress.show),
  ).finally(progress.clear);
}

async function runOnStack(deployment: Deployment, names: string[], options: RunOptions): Promise<RunSummary> {
  const { startOnStack } = await import("../../remote/run.js");
  const progress = progressDisplay();
  const run = await inWorkspace(async (workspace) =>
    startOnStack(deployment, await requestOf(workspace, names, options), progress.show, workspace.signal),
  ).finally(progress.clear);
  say(`Started ${run.executionArn}. Ctrl-C stops following it, not the run.`);
  return run.summary().finally(progress.clear);
}

export function addRun(program: Command): void {
  const run = program
    .addOption(stackOption)
    .command("run")
    .description("load flight files and lookups into the lake")
    .argument("[input...]", "a file, a folder, a glob, an s3:// object or prefix, or - for standard input")
    .option("--bts <months>", "download from BTS: 2023-01..2023-12, 2023-01, 2023, latest, or due (all that is new)")
    .option("--connections <n>", "how many connections to BTS to use, up to 8 (default: 4)", (text) =>
      checkConnections(text),
    )
    .option("--replace", "leave each month of the inputs holding only their rows")
    .option("--append", "add every row: none replaces another, in the lake or in the run")
    .option("--replace-lookups", "drop the lake's carriers, airports and aircraft, and keep only this run's")
    .option("--fill", "give rows the columns added since they loaded, from kept downloads and the inputs")
    .option("--force", "download and load inputs again even if the lake already holds their bytes");
  withReadingOptions(run)
    .option("--json", "print the summary as one JSON object")
    .addHelpText("after", EXAMPLES)
    .action(
      async (names: string[], { json = false, ...options }: RunOptions & { json?: boolean }, command: Command) => {
        if (names.length === 0 && options.bts === undefined && !options.fill)
          throw new UsageError(
            "Name the files to load: `flightlake run FILE...`, or `--bts latest`. For some to try, run `flightlake sample`.",
          );
        const deployment = await deploymentOf(command);
        const summary = deployment
          ? await runOnStack(deployment, names, options)
          : await runHere(await storageOf(command), names, options);
        await printSummary(summary, json);
      },
    );
}
