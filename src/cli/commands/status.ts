import type { Command } from "commander";
import { sum } from "../../base/collections.js";
import { describeMonths, missingMonths } from "../../base/months.js";
import { plural } from "../../base/text.js";
import { openLake } from "../../lake/journal/open.js";
import { heldMonths } from "../../lake/journal/state.js";
import { monthStatuses } from "../../lake/status.js";
import { type OutputOptions, printRows, withOutputOptions } from "../output.js";
import { storageOf } from "../session.js";
import { say } from "../terminal.js";

export function addStatus(program: Command): void {
  withOutputOptions(program.command("status"))
    .description("show the months held, and those missing between them")
    .action(async (options: OutputOptions, command: Command) => {
      const { storage, state } = await openLake(await storageOf(command));
      const held = heldMonths(state);
      const missing = missingMonths(held);
      const rows = monthStatuses(state);
      await printRows(["month", "status", "flights", "routes", "bytes"], rows, options);
      if (held.length === 0)
        return say(`${storage.url} holds no flights yet. Load some with \`flightlake run FILE...\`.`);
      const gaps = missing.length > 0 ? ` Missing: ${describeMonths(missing)}.` : "";
      const flights = sum(rows, (row) => row.flights);
      say(`${storage.url} holds ${plural(flights, "flight")} in ${plural(held.length, "month")}.${gaps}`);
    });
}
