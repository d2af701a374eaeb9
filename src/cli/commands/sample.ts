import type { Command } from "commander";
import { writeSample } from "../../sample/write.js";
import { inWorkspace } from "../session.js";
import { writeLines } from "../terminal.js";

export function addSample(program: Command): void {
  program
    .command("sample")
    .description("write a small synthetic year of flights, with lookups, to try things on")
    .argument("[folder]", "where to write it", "sample")
    .action(async (folder: string) => {
      await inWorkspace(({ db }) => writeSample(db, folder));
      await writeLines([`Wrote a synthetic year of flights and its lookups to ${folder}.`]);
    });
}
