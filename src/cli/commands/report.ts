import { mkdir, writeFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import type { Command } from "commander";
import { checkFilters, type GivenFilters } from "../../analyses/options.js";
import { FlightlakeError, messageOf } from "../../base/errors.js";
import { showingFetches } from "../fetching.js";
import { withFilterOptions } from "../filters.js";
import { checkIsLocal } from "../rows/file.js";
import { inWorkspace, lakeOf } from "../session.js";
import { say, write, writeLines } from "../terminal.js";

const FILTERED_FILE = "flightlake-report.html";

const DETAILS = `
The report is one HTML file that works offline. Every run refreshes the lake's own report.html.
That one always covers the whole lake, so a report with filters goes to --out, or else to ${FILTERED_FILE} here.

Examples:
  flightlake report
  flightlake report --origin JFK,LGA,EWR --year 2023 --out new-york.html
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
  withFilterOptions(program.command("report"))
    .description("write the HTML report and print where it is")
    .option("--out <file>", "where to write it, or - for standard output (default: report.html in the lake)")
    .addHelpText("after", DETAILS)
    .action(async (options: GivenFilters & { out?: string }, command: Command) => {
      if (options.out !== undefined) checkIsLocal(options.out);
      const isFiltered = Object.values(checkFilters(options)).some((value) => value !== undefined);
      const out = options.out ?? (isFiltered ? FILTERED_FILE : undefined);
      const { buildReport, refreshReport } = await import("../../report/report.js");
      const lake = showingFetches(await lakeOf(command));
      if (out === undefined) {
        const place = await inWorkspace((workspace) =>
          refreshReport(lake.storage, workspace).catch(unwritable(lake.storage.url)),
        );
        return writeLines([String(place)]);
      }
      const page = await inWorkspace((workspace) =>
        buildReport(lake, workspace, options, (note) => say(`note: ${note}`)),
      );
      if (out === "-") return write(page);
      await save(out, page).catch(unwritable(out));
      await writeLines([resolve(out)]);
    });
}
