import { mkdir, writeFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import type { Command } from "commander";
import { FlightlakeError, messageOf } from "../../base/errors.js";
import { inWorkspace, lakeOf } from "../session.js";
import { write, writeLines } from "../terminal.js";

const DETAILS = `
The report is one HTML file that works offline. Every run refreshes the lake's own report.html.

Examples:
  flightlake report
  flightlake report --lake s3://my-lake --out flights.html`;

async function save(path: string, page: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, page);
}

function unwritable(place: string): (error: unknown) => never {
  return (error) => {
    throw new FlightlakeError(
      `The report could not be written to ${place} (${messageOf(error)}). Name a file you can write with --out.`,
    );
  };
}

export function addReport(program: Command): void {
  program
    .command("report")
    .description("write the HTML report and print where it is")
    .option("--out <file>", "where to write it, or - for standard output (default: report.html in the lake)")
    .addHelpText("after", DETAILS)
    .action(async ({ out }: { out?: string }, command: Command) => {
      const { buildReport, refreshReport } = await import("../../report/report.js");
      const lake = await lakeOf(command);
      if (out === undefined) {
        const place = await inWorkspace((workspace) =>
          refreshReport(lake.storage, workspace).catch(unwritable(lake.storage.url)),
        );
        return writeLines([String(place)]);
      }
      const page = await inWorkspace((workspace) => buildReport(lake, workspace));
      if (out === "-") return write(page);
      await save(out, page).catch(unwritable(out));
      await writeLines([resolve(out)]);
    });
}
