import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { type Emulator, startEmulator } from "../emulator.js";
import { findPython, pythonEnvironment } from "../python.js";
import { nodeCommand } from "./node.js";

/** LocalStack from PyPI, with no Docker. The project must be built. */

export interface LocalStackOptions {
  /** The default is a free one. */
  port?: number | undefined;
  /** Runs the functions on an arm64 Node, through qemu if need be. */
  arm64?: boolean | undefined;
  /** Added to every function's environment. */
  functionEnv?: Record<string, string>;
}

const HERE = resolve("scripts", "localstack");
const RUNTIME = resolve("dist", "scripts", "localstack", "runtime.js");

/** It starts on 3.12 too, but its EventBridge does not. */
export const pythonForLocalStack = (): string | undefined => findPython(13);

/** LocalStack finds its plugins among the entry points of the packages on its path. */
function declarePlugin(folder: string): string {
  const metadata = join(folder, "plugins", "host_executor-0.dist-info");
  mkdirSync(metadata, { recursive: true });
  writeFileSync(join(metadata, "METADATA"), "Name: host_executor\nVersion: 0\n");
  writeFileSync(
    join(metadata, "entry_points.txt"),
    "[localstack.lambda.runtime_executor]\nhost = host_executor:HostExecutorPlugin\n",
  );
  return join(folder, "plugins");
}

/** A bundle's only native code is DuckDB. With this machine's to fall back on, a bundle for another CPU runs too. */
function lendDuckDb(folder: string): string {
  const scope = join(folder, "fallback", "@duckdb");
  const name = `node-bindings-${process.platform}-${process.arch}`;
  mkdirSync(scope, { recursive: true });
  symlinkSync(resolve("node_modules", "@duckdb", name), join(scope, name));
  return join(folder, "fallback");
}

/** Installs what is missing, and gives the commands of LocalStack's Python and of the functions' Node. */
export function installLocalStack(arm64 = false): { python: string; node: string[] } {
  const python = pythonForLocalStack();
  if (!python) throw new Error("LocalStack needs Python 3.13 or later. Install one, or name it in $PYTHON.");
  const node = nodeCommand(arm64);
  const requirements = readFileSync(join(HERE, "requirements.txt"), "utf8").match(/^\w.*$/gm) ?? [];
  const programs = pythonEnvironment("localstack", ["--no-deps", ...requirements], python);
  return { python: join(programs, "python"), node };
}

export async function startLocalStack({ port, arm64, functionEnv }: LocalStackOptions = {}): Promise<Emulator> {
  const { python, node } = installLocalStack(arm64);
  return startEmulator({
    name: "LocalStack",
    command: [python, join(HERE, "serve.py")],
    healthPath: "/_localstack/health",
    port,
    env: (folder, { host, origin }) => ({
      // Its settings and caches are its own, whatever LocalStack the user has.
      HOME: folder,
      XDG_CACHE_HOME: join(folder, "cache"),
      FILESYSTEM_ROOT: folder,
      GATEWAY_LISTEN: host,
      LOCALSTACK_HOST: host,
      DNS_ADDRESS: "0",
      DISABLE_EVENTS: "1",
      SKIP_SSL_CERT_DOWNLOAD: "1",
      // Each module is compiled when it is first used, and only once.
      PYTHONDONTWRITEBYTECODE: "",
      PYTHONPATH: [HERE, declarePlugin(folder)].join(delimiter),
      LAMBDA_RUNTIME_EXECUTOR: "host",
      FUNCTION_COMMAND: JSON.stringify([...node, RUNTIME]),
      FUNCTION_ENV: JSON.stringify({ AWS_ENDPOINT_URL_S3: origin, NODE_PATH: lendDuckDb(folder), ...functionEnv }),
    }),
  });
}
