import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { ROOT, SHARED, tempFolder } from "./support/files.js";

/** Runs the small inputs of ../shared/cases through the built CLI's `main`. Their README gives the format. */

/** The kinds of case that must pass. */
const PREFIXES = ["update-", "name-", "value-", "layout-", "message-"];

const CASES = join(SHARED, "cases");
const hasCases = existsSync(join(CASES, "cases.jsonl"));
if (!hasCases) console.warn("Skipping the cases: there is no ../shared/cases folder.");

const cases = (hasCases ? readFileSync(join(CASES, "cases.jsonl"), "utf8").split("\n") : [])
  .filter((line) => line.trim())
  .map((line) => JSON.parse(line));

/** In this process, since starting one takes longer than most of these commands. */
async function flightlake(folder: string, args: string[]) {
  const { main } = await import(join(ROOT, "dist/src/cli/program.js"));
  const printed = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    vi.spyOn(process[stream], "write").mockImplementation((text, done) => {
      printed[stream] += text;
      if (typeof done === "function") (done as () => void)();
      return true;
    });
  }
  process.chdir(folder);
  try {
    await main(["node", "flightlake", ...args]);
    return { status: process.exitCode ?? 0, ...printed };
  } finally {
    process.exitCode = undefined;
    process.chdir(ROOT);
    vi.restoreAllMocks();
  }
}

describe.skipIf(!hasCases).each(PREFIXES)("the %s cases of ../shared", (prefix) => {
  const chosen = cases.filter((each) => each.case.startsWith(prefix));

  test("exist", () => expect(chosen).not.toEqual([]));

  test.each(chosen.map((each) => [each.case, each]))("%s", async (name, { steps, sql, query, rows }) => {
    const lake = join(tempFolder(), "lake");
    const cli = (args: string[]) => flightlake(join(CASES, name), [...args, "--lake", lake]);
    for (const { args, exit, says } of steps) {
      const { status, stdout, stderr } = await cli(args);
      const printed = stdout + stderr;
      expect(exit === null ? [0, 1] : [exit], `flightlake ${args.join(" ")}\n${printed}`).toContain(status);
      if (says) expect(printed).toMatch(new RegExp(says, "i"));
    }
    if (!rows) return;
    const { status, stdout, stderr } = await cli([...(sql ? ["sql", sql] : ["query", ...query]), "--format", "json"]);
    expect(status, stderr).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject(rows);
  });
});
