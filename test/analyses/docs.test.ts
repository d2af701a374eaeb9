import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { expect, test } from "vitest";
import { ANALYSES } from "../../src/analyses/catalogue.js";
import { OPTIONS, type OptionName } from "../../src/analyses/options.js";
import { checkQuery } from "../../src/analyses/query.js";
import { withAnalysisOptions } from "../../src/cli/filters.js";
import { ask } from "../support/ask.js";
import { ROOT } from "../support/files.js";
import { csv, flights } from "../support/flights.js";
import { testLake } from "../support/lake.js";

const page = readFileSync(join(ROOT, "docs/analyses.md"), "utf8");

function optionsOf(flags: string[]) {
  const command = withAnalysisOptions(new Command().exitOverride(), Object.keys(OPTIONS) as OptionName[]);
  return command.parse(flags, { from: "user" }).opts();
}

test("each of the ten questions that open the page gets an answer", async () => {
  const lake = await testLake();
  const plane = { OP_UNIQUE_CARRIER: "DL", TAIL_NUM: "N1", DEP_DELAY: 20, CARRIER_DELAY: 20, ARR_DELAY: 20 };
  await lake.load(
    "carrier_code,name,country\nDL,Delta Air Lines Inc.,United States\n",
    csv([
      ...flights(1, { ...plane, CRS_DEP_TIME: 600, ORIGIN: "JFK", DEST: "SFO" }),
      ...flights(1, { ...plane, CRS_DEP_TIME: 1200, ORIGIN: "SFO", DEST: "JFK" }),
      ...["DL", "AA"].flatMap((OP_UNIQUE_CARRIER) => flights(1, { OP_UNIQUE_CARRIER, ORIGIN: "JFK", DEST: "LAX" })),
      ...flights(100, { CRS_DEP_TIME: 900, ORIGIN: "LGA" }),
    ]),
  );
  const commands = [...page.matchAll(/^\| .*\? \| `flightlake query (.*)` \|$/gm)].map(([, command]) => command);
  expect(commands).toHaveLength(10);
  for (const command of commands) {
    const [name, ...flags] = command.split(" ");
    expect((await ask(lake, name, optionsOf(flags))).rows, command).not.toEqual([]);
  }
});

test("each analysis is on the page, and takes the example of its help", () => {
  for (const { name, example } of ANALYSES) {
    expect(page).toContain(`\n| \`${name}`);
    expect(() => checkQuery(name, optionsOf(example.split(" "))), name).not.toThrow();
  }
});
