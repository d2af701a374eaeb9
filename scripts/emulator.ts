import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** An AWS emulator as a child of this process, on loopback. */

export interface Emulator {
  endpoint: string;
  /** Points any AWS tool at it, with dummy credentials. */
  env: Record<string, string>;
  /** What it has printed so far. */
  log(): string;
  /** Ends it and the functions it started, and deletes its files. */
  stop(): Promise<void>;
}

interface Launch {
  name: string;
  command: [string, ...string[]];
  healthPath: string;
  /** The default is a free one. */
  port?: number | undefined;
  /** Its own settings, given a folder for its files and the address to listen on. */
  env(folder: string, address: URL): Record<string, string>;
}

const START_WITHIN_MS = 180_000;

export function emulatorEnv(endpoint: string): Record<string, string> {
  return {
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_S3: endpoint,
    AWS_ACCESS_KEY_ID: "test",
    AWS_SECRET_ACCESS_KEY: "test",
    AWS_REGION: "us-east-1",
    AWS_DEFAULT_REGION: "us-east-1",
    AWS_EC2_METADATA_DISABLED: "true",
    CDK_DISABLE_CLI_TELEMETRY: "true",
  };
}

/** This process's environment with nothing left in it that could lead to a real AWS account. */
export function environmentFor(endpoint: string): NodeJS.ProcessEnv {
  const others = Object.entries(process.env).filter(([name]) => !name.startsWith("AWS_"));
  return { ...Object.fromEntries(others), ...emulatorEnv(endpoint), CDK_DISABLE_VERSION_CHECK: "true" };
}

async function freePort(wanted = 0): Promise<number> {
  const server = createServer().listen(wanted, "127.0.0.1");
  await once(server, "listening").catch(() => {
    throw new Error(`Port ${wanted} is taken. If an emulator is running there, give its address as --endpoint.`);
  });
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export async function startEmulator({ name, command, healthPath, port, env }: Launch): Promise<Emulator> {
  const endpoint = `http://127.0.0.1:${await freePort(port)}`;
  const folder = mkdtempSync(join(tmpdir(), "flightlake-emulator-"));
  const logFile = openSync(join(folder, "log"), "w");
  const child = spawn(command[0], command.slice(1), {
    cwd: folder,
    // A process group of its own, which its functions join.
    detached: true,
    stdio: ["ignore", logFile, logFile],
    env: {
      ...environmentFor(endpoint),
      TMPDIR: folder,
      DOCKER_HOST: `unix://${join(folder, "no-docker")}`,
      ...env(folder, new URL(endpoint)),
    },
  });
  closeSync(logFile);
  await once(child, "spawn");
  const exited = once(child, "exit");
  const end = (): void => {
    try {
      process.kill(-(child.pid as number), "SIGKILL");
    } catch {
      // It has already gone.
    }
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };
  // Ctrl-C does not reach another process group, and a death by signal would skip the "exit" event.
  const exit = (signal: NodeJS.Signals): never => process.exit(128 + constants.signals[signal]);
  process.once("exit", end).once("SIGINT", exit).once("SIGTERM", exit).once("SIGHUP", exit);
  const log = (): string => readFileSync(join(folder, "log"), "utf8");
  const stop = async (): Promise<void> => {
    process.off("exit", end).off("SIGINT", exit).off("SIGTERM", exit).off("SIGHUP", exit);
    end();
    await exited;
  };

  for (const deadline = Date.now() + START_WITHIN_MS; child.exitCode === null && Date.now() < deadline; ) {
    const health = await fetch(endpoint + healthPath).catch(() => undefined);
    if (health?.ok) return { endpoint, env: emulatorEnv(endpoint), log, stop };
    await sleep(100);
  }
  const printed = log();
  await stop();
  throw new Error(`${name} did not start:\n${printed}`);
}
