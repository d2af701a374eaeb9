import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { cli, cliRows } from "./support/cli.js";
import { SHARED, tempFolder } from "./support/files.js";

/** Runs the small inputs of ../shared/cases through the built CLI. Its README gives the format. */

/** The kinds of case that must pass. */
const PREFIXES = ["update-", "name-", "value-"];

const CASES = join(SHARED, "cases");
const hasCases = existsSync(join(CASES, "cases.jsonl"));
if (!hasCases) console.warn("Skipping the cases: there is no ../shared/cases folder.");

const cases = (hasCases ? readFileSync(join(CASES, "cases.jsonl"), "utf8").split("\n") : [])
  .filter((line) => line.trim())
  .map((line) => JSON.parse(line));

describe.skipIf(!hasCases).each(PREFIXES)("the %s cases of ../shared", (prefix) => {
  const chosen = cases.filter((each) => each.case.startsWith(prefix));

  test("exist", () => expect(chosen).not.toEqual([]));

  test.each(chosen.map((each) => [each.case, each]))("%s", async (name, { steps, sql, query, rows }) => {
    const options = { cwd: join(CASES, name), env: { FLIGHTLAKE_LAKE: join(tempFolder(), "lake") } };
    for (const { args, exit, says } of steps) {
      const { status, stdout, stderr } = await cli(args, options);
      const printed = stdout + stderr;
      expect(exit === null ? [0, 1] : [exit], `flightlake ${args.join(" ")}\n${printed}`).toContain(status);
      if (says) expect(printed).toMatch(new RegExp(says, "i"));
    }
    if (rows) expect(await cliRows(sql ? ["sql", sql] : ["query", ...query], options)).toMatchObject(rows);
  });
});
