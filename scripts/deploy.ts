import { execFile } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

const CDK = createRequire(import.meta.url).resolve("aws-cdk/bin/cdk");
const ARGUMENTS = {
  bootstrap: [],
  deploy: ["--require-approval", "never", "--progress", "errors-only"],
  destroy: ["--force"],
};

/** Runs these commands of the real `cdk` on the stack with these settings. The project in `cwd` must be built. */
export async function runCdk(
  commands: readonly (keyof typeof ARGUMENTS)[],
  settings: Record<string, unknown>,
  options: { env: NodeJS.ProcessEnv; cwd?: string },
): Promise<void> {
  const output = await mkdtemp(join(tmpdir(), "flightlake-cdk-"));
  const cdk = (app: string, ...args: string[]): Promise<unknown> =>
    promisify(execFile)(process.execPath, [CDK, ...args, "--app", app, "--no-notices"], {
      ...options,
      maxBuffer: 2 ** 26,
    });
  try {
    const flags = Object.entries(settings).flatMap(([name, value]) => ["--context", `${name}=${value}`]);
    await cdk("node dist/infra/app.js", "synth", "--quiet", "--output", output, ...flags);
    for (const command of commands) await cdk(output, command, ...ARGUMENTS[command]);
  } finally {
    await rm(output, { recursive: true, force: true });
  }
}
