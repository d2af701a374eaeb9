import { type Command, InvalidArgumentError } from "commander";
import { sum } from "../../base/collections.js";
import { plural } from "../../base/text.js";
import { DEFAULT_RETAIN_DAYS, vacuum } from "../../lake/upkeep/vacuum.js";
import { type OutputOptions, printRows, withOutputOptions } from "../output.js";
import { storageOf } from "../session.js";
import { say } from "../terminal.js";

const DAY_MS = 24 * 3600 * 1000;

function parseDays(text: string): number {
  if (!/^\d+(\.\d+)?$/.test(text)) throw new InvalidArgumentError("Give a number of days, such as 30 or 0.");
  return Number(text);
}

export function addVacuum(program: Command): void {
  withOutputOptions(program.command("vacuum"))
    .description("delete the files that no recent version and no run under way needs")
    .option("--retain-days <days>", "keep every version that was current this recently", parseDays, DEFAULT_RETAIN_DAYS)
    .option("--dry-run", "list the files and delete nothing")
    .action(async (options: OutputOptions & { retainDays: number; dryRun?: boolean }, command: Command) => {
      const files = await vacuum(await storageOf(command), {
        retainMs: options.retainDays * DAY_MS,
        dryRun: options.dryRun,
      });
      await printRows(
        ["file", "bytes"],
        files.map(({ key, size }) => ({ file: key, bytes: size })),
        options,
      );
      const bytes = sum(files, ({ size }) => size);
      say(`${options.dryRun ? "Would delete" : "Deleted"} ${plural(files.length, "file")}, ${plural(bytes, "byte")}.`);
    });
}
