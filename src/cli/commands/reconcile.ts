import type { Command } from "commander";
import { checkReconcileFilters, RECONCILE_FILTERS, type ReconcileFilters } from "../../analyses/reconcile/filters.js";
import { withFilterOptions } from "../filters.js";
import { type OutputOptions, printRows, withOutputOptions } from "../output.js";
import { savePipes } from "../pipes.js";
import { inWorkspace, lakeOf } from "../session.js";
import { say } from "../terminal.js";

const DETAILS = `
It prints a row for each difference, and exits with 1 if there is any. BTS has totals from 2003-06.
They are by month, so --from and --to take no days here.

Examples:
  flightlake reconcile --year 2023
  flightlake reconcile Airline_Delay_Cause.csv --dest OKC,TUL`;

export function addReconcile(program: Command): void {
  const reconcile = program
    .command("reconcile")
    .description("compare the lake with BTS's published totals by carrier and airport")
    .argument("[file]", "BTS's delay-cause totals, as CSV or a zip (default: download them)");
  withOutputOptions(withFilterOptions(reconcile, RECONCILE_FILTERS))
    .addHelpText("after", DETAILS)
    .action(
      async (
        given: string | undefined,
        { format, header, ...filters }: OutputOptions & ReconcileFilters,
        command: Command,
      ) => {
        checkReconcileFilters(filters);
        const { reconcileAndReport } = await import("../../report/reconcile.js");
        const lake = await lakeOf(command);
        const { columns, rows, notes } = await inWorkspace(async (workspace) => {
          const [file] = await savePipes(workspace, given === undefined ? [] : [given]);
          return reconcileAndReport(lake, workspace, { ...filters, file });
        });
        if (rows.length > 0) process.exitCode = 1;
        await printRows(columns, rows, { format, header });
        for (const note of notes) say(`note: ${note}`);
      },
    );
}
