import { execSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";

/** The Node that LocalStack's functions run on. */

/** Of the major version that infra/functions.ts asks Lambda for. */
const VERSION = "24.23.0";
/** Where Debian and Ubuntu put arm64's C and C++ libraries. */
const ARM64_LIBRARIES = "/usr/aarch64-linux-gnu";
const QEMU = "qemu-aarch64-static";

/** Installs Node's Linux binary under .cache on first use. */
function installNode(architecture: string): string {
  const name = `node-linux-${architecture}`;
  const folder = resolve(".cache", "node", `${architecture}-${VERSION}`);
  const stamp = join(folder, "installed");
  if (!existsSync(stamp)) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, "package.json"), JSON.stringify({ dependencies: { [name]: VERSION } }));
    // `--force` lets npm install a package that is made for another machine.
    execSync("npm install --prefix . --force --ignore-scripts --no-audit --no-fund --loglevel=error", {
      cwd: folder,
      stdio: ["ignore", "ignore", "inherit"],
    });
    writeFileSync(stamp, "");
  }
  return join(folder, "node_modules", name, "bin", "node");
}

/** The command that starts Node for this machine's CPU, or for arm64 through qemu. */
export function nodeCommand(arm64: boolean): string[] {
  if (!arm64 || process.arch === "arm64")
    return [process.platform === "linux" ? installNode(process.arch) : process.execPath];
  if (spawnSync(QEMU, ["--version"]).error || !existsSync(join(ARM64_LIBRARIES, "lib", "libstdc++.so.6"))) {
    throw new Error(
      "Running arm64 code here needs qemu. On Debian or Ubuntu:\n" +
        "  apt-get install qemu-user-static libc6-arm64-cross libstdc++6-arm64-cross",
    );
  }
  return [QEMU, "-L", ARM64_LIBRARIES, installNode("arm64")];
}
