import { execSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { BundlingOutput, DockerImage } from "aws-cdk-lib";
import { Code } from "aws-cdk-lib/aws-lambda";
import type { Settings } from "./settings.js";

/** The functions' code: the handlers that the build bundled, and the packages it cannot. It needs no Docker. */

interface Package {
  name: string;
  version: string;
  folder: string;
}

/** The package that `name` means to code in the folder `from`. */
function findPackage(name: string, from: string): Package {
  const require = createRequire(join(from, "index.js"));
  const manifest = require.resolve(`${name}/package.json`);
  return { name, version: require(manifest).version, folder: dirname(manifest) };
}

const ROOT = findPackage("flightlake", import.meta.dirname).folder;
const HANDLERS = join(ROOT, "dist/lambda");
// The process that reads users' Parquet loads it by its path.
const DUCKDB_API = findPackage("@duckdb/node-api", ROOT);
const DUCKDB = findPackage("@duckdb/node-bindings", DUCKDB_API.folder);
// Worker threads load it by its path, and it loads a .wasm file beside it.
const BZIP2 = findPackage("@foxglove/wasm-bz2", ROOT);
const UNBUNDLED = [
  DUCKDB_API,
  DUCKDB,
  findPackage("detect-libc", DUCKDB.folder),
  BZIP2,
  findPackage("tslib", BZIP2.folder),
];

export function writeBundle(bundle: string, architecture: Settings["architecture"]): void {
  const add = (name: string, from: string): void =>
    cpSync(from, join(bundle, "node_modules", name), { recursive: true });
  cpSync(HANDLERS, bundle, { recursive: true });
  for (const { name, folder } of UNBUNDLED) add(name, folder);

  const [binary, installed] = [`${DUCKDB.name}-linux-${architecture}`, `${DUCKDB.folder}-linux-${architecture}`];
  if (existsSync(installed) && findPackage(binary, DUCKDB.folder).version === DUCKDB.version) {
    add(binary, realpathSync(installed));
    return;
  }
  const project = mkdtempSync(join(tmpdir(), "flightlake-bundle-"));
  try {
    writeFileSync(join(project, "package.json"), JSON.stringify({ dependencies: { [binary]: DUCKDB.version } }));
    // `--force` lets npm install a package that is made for another machine.
    execSync("npm install --prefix . --force --ignore-scripts --prefer-offline --no-audit --no-fund --loglevel=error", {
      cwd: project,
      stdio: ["ignore", "ignore", "inherit"],
    });
    add(binary, join(project, "node_modules", binary));
  } finally {
    rmSync(project, { recursive: true, force: true });
  }
}

export function functionCode(architecture: Settings["architecture"]): Code {
  return Code.fromAsset(HANDLERS, {
    bundling: {
      // CDK wants an image named, though local bundling never falls back to it.
      image: DockerImage.fromRegistry("scratch"),
      // These are part of the asset's hash.
      environment: { architecture, versions: UNBUNDLED.map(({ version }) => version).join() },
      outputType: BundlingOutput.NOT_ARCHIVED,
      local: {
        tryBundle(folder) {
          writeBundle(folder, architecture);
          return true;
        },
      },
    },
  });
}
