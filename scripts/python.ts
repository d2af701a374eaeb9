import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { globSync } from "tinyglobby";

/** Python is only ever a test tool here: the other engines, the emulators and the linters are written in it. */

const DEFAULT_PYTHON = process.env.PYTHON ?? "python3";

/** A Python of at least 3.`minor` that can make environments: the default one, another on the PATH, or pyenv's. */
export function findPython(minor: number): string | undefined {
  const pyenv = spawnSync("pyenv", ["root"], { encoding: "utf8" }).stdout?.trim();
  const ofPyenv = pyenv ? globSync("versions/3.*/bin/python", { cwd: pyenv, absolute: true, deep: 3 }).sort() : [];
  const named = [0, 1, 2].map((newer) => `python3.${minor + newer}`);
  const check = `import ensurepip, sys; sys.exit(sys.version_info < (3, ${minor}))`;
  return [DEFAULT_PYTHON, ...named, ...ofPyenv].find((python) => spawnSync(python, ["-c", check]).status === 0);
}

/** An environment under .cache with these arguments of `pip install`, made on first use. Gives its programs' folder. */
export function pythonEnvironment(name: string, packages: readonly string[], python = DEFAULT_PYTHON): string {
  const folder = resolve(".cache", "python", name);
  const programs = join(folder, process.platform === "win32" ? "Scripts" : "bin");
  const stamp = join(folder, "packages.txt");
  if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== packages.join("\n")) {
    execFileSync(python, ["-m", "venv", "--clear", folder], { stdio: ["ignore", 2, 2] });
    execFileSync(join(programs, "python"), ["-m", "pip", "install", "--quiet", ...packages], {
      stdio: ["ignore", 2, 2],
    });
    writeFileSync(stamp, packages.join("\n"));
  }
  return programs;
}
