import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeBundle } from "../../infra/code.js";
import { tempFolder } from "../support/files.js";

// Only on Linux can this machine load the functions' DuckDB.
test.runIf(process.platform === "linux")("the functions' code holds each package that it loads by path", () => {
  const bundle = tempFolder();
  writeBundle(bundle, process.arch as "x64" | "arm64");
  const code = readdirSync(bundle).flatMap((name) => (name.endsWith(".mjs") ? readFileSync(join(bundle, name)) : []));
  const names = [...code.join().matchAll(/import\.meta\.url\)\s*\.resolve\(\s*"([^"]+)"/g)].map(([, name]) => name);
  expect(names).toContain("@duckdb/node-api");
  for (const name of names) {
    const { status, stderr } = spawnSync(process.execPath, ["--eval", `require("${name}")`], { cwd: bundle, env: {} });
    expect(status, String(stderr)).toBe(0);
  }
});
