import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command, Option } from "commander";
import { messageOf } from "../src/base/errors.js";
import { runCdk } from "./deploy.js";
import { type Emulator, emulatorEnv, environmentFor } from "./emulator.js";
import { pythonForLocalStack, startLocalStack } from "./localstack/start.js";
import { startMiniStack } from "./ministack.js";

/** `npm run emulate` starts an AWS emulator, deploys the stack to it and loads the sample there. */

interface Options {
  endpoint?: string;
  ministack?: boolean;
  arm64?: boolean;
  keep?: boolean;
}

/** One that this process did not start has no `stop`. */
type Running = Pick<Emulator, "endpoint"> & Partial<Emulator>;

const USUAL_PORT = 4566;
const STACK = ["--stack", "flightlake"];

function run(program: string, args: string[], env = process.env): void {
  const { status } = spawnSync(program, args, { stdio: "inherit", env });
  if (status !== 0) throw new Error(`\`${args.join(" ")}\` failed.`);
}

async function start({ endpoint, ministack, arm64, keep }: Options): Promise<Running> {
  if (endpoint) return { endpoint };
  if (!ministack && !arm64 && spawnSync("docker", ["info"], { stdio: "ignore" }).status === 0) {
    console.error("Starting LocalStack in Docker. `docker compose down` stops it.");
    run("docker", ["compose", "up", "--detach", "--wait"]);
    return { endpoint: `http://127.0.0.1:${USUAL_PORT}` };
  }
  const port = keep ? USUAL_PORT : undefined;
  if (arm64 || (!ministack && pythonForLocalStack())) {
    console.error("Starting LocalStack without Docker. The first start installs it under .cache…");
    return startLocalStack({ port, arm64 });
  }
  console.error(`Starting MiniStack${ministack ? "" : ", as LocalStack needs Docker or Python 3.13 or later"}…`);
  return startMiniStack(port);
}

async function deployAndLoad(endpoint: string, architecture: string, sample: string): Promise<void> {
  const env = environmentFor(endpoint);
  const flightlake = (...args: string[]): void => run(process.execPath, ["dist/src/cli/main.cjs", ...args], env);
  console.error(`Deploying to ${endpoint}…`);
  // No emulator here has Athena. With no schedule, nothing is downloaded from BTS unasked.
  await runCdk(["bootstrap", "deploy"], { architecture, athena: false, schedule: false, concurrency: 2 }, { env });
  flightlake("sample", sample);
  flightlake("run", sample, ...STACK);
  flightlake("status", ...STACK);
}

function sayHowToUse({ endpoint, stop }: Running): void {
  const variables = Object.entries(emulatorEnv(endpoint)).map(([name, value]) => `${name}=${value}`);
  console.error(`\nThe stack stays there${stop ? " until Ctrl-C. In another terminal" : ". To use it"}:`);
  console.error(`  export ${variables.join(" ")}\n  npx flightlake status ${STACK.join(" ")}`);
}

const options = new Command("npm run emulate --")
  .description("Deploys to LocalStack, in Docker if that is running and else from PyPI, and loads the sample.")
  .option("--endpoint <url>", "use an emulator that is already running")
  .addOption(new Option("--ministack", "use MiniStack").conflicts("endpoint"))
  .addOption(new Option("--arm64", "run the arm64 bundle, through qemu").conflicts(["endpoint", "ministack"]))
  .option("--keep", `keep an emulator without Docker running, on port ${USUAL_PORT}, until Ctrl-C`)
  .parse()
  .opts<Options>();

const sample = mkdtempSync(join(tmpdir(), "flightlake-sample-"));
process.once("exit", () => rmSync(sample, { recursive: true, force: true }));
// The emulator ends with this process only if it exits in the usual way.
process.once("SIGINT", () => process.exit(130)).once("SIGTERM", () => process.exit(143));
let emulator: Running | undefined;
try {
  emulator = await start(options);
  await deployAndLoad(emulator.endpoint, options.arm64 ? "arm64" : process.arch, sample);
  if (emulator.stop && !options.keep) await emulator.stop();
  else sayHowToUse(emulator);
} catch (error) {
  const logged = emulator?.log?.().match(/^.* ERROR .*$/gm) ?? [];
  console.error([...logged.slice(-10), messageOf(error)].join("\n"));
  process.exit(1);
}
