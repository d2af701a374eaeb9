import { spawn } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { finished } from "../support/cli.js";
import { ROOT, tempFolder } from "../support/files.js";

test.each([
  ["LocalStack", []],
  ["MiniStack", ["--ministack"]],
])(
  "with no Docker, npm run emulate deploys to %s and loads the sample",
  async (name, flags) => {
    const folder = tempFolder();
    const env = {
      ...process.env,
      DOCKER_HOST: `unix://${join(folder, "none")}`,
      DOCKER_CONTEXT: "",
      XDG_CACHE_HOME: folder,
    };
    const emulate = spawn(process.execPath, ["dist/scripts/emulate.js", ...flags], { cwd: ROOT, env });
    const { status, stderr } = await finished(emulate);
    expect(status, stderr).toBe(0);
    expect(stderr).toContain(`Starting ${name}`);
    expect(stderr).toMatch(/s3:\/\/\S+ holds [\d,]+ flights in 12 months/);
  },
  900_000,
);
