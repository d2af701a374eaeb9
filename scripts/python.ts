import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { globSync } from "tinyglobby";
import { hasCode } from "../src/base/errors.js";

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

/** Whether the process that wrote its id into this file still runs. */
function isHeld(lock: string): boolean {
  try {
    return process.kill(Number(readFileSync(lock, "utf8")), 0);
  } catch {
    return false;
  }
}

/** Tests run side by side, and two that installed into one folder would spoil it. */
function oneAtATime(lock: string, work: () => void): void {
  mkdirSync(dirname(lock), { recursive: true });
  for (;;) {
    try {
      writeFileSync(lock, String(process.pid), { flag: "wx" });
      break;
    } catch (error) {
      if (!hasCode(error, "EEXIST")) throw error;
      if (isHeld(lock)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
      else rmSync(lock, { force: true });
    }
  }
  try {
    work();
  } finally {
    rmSync(lock, { force: true });
  }
}

/** An environment under .cache with these arguments of `pip install`, made on first use. Gives its programs' folder. */
export function pythonEnvironment(name: string, packages: readonly string[], python = DEFAULT_PYTHON): string {
  const folder = resolve(".cache", "python", name);
  const programs = join(folder, process.platform === "win32" ? "Scripts" : "bin");
  const stamp = join(folder, "packages.txt");
  oneAtATime(`${folder}.lock`, () => {
    if (existsSync(stamp) && readFileSync(stamp, "utf8") === packages.join("\n")) return;
    execFileSync(python, ["-m", "venv", "--clear", folder], { stdio: ["ignore", 2, 2] });
    // Compiling every module takes most of an install's time, and few of them are ever imported.
    execFileSync(join(programs, "python"), ["-m", "pip", "install", "--quiet", "--no-compile", ...packages], {
      stdio: ["ignore", 2, 2],
    });
    writeFileSync(stamp, packages.join("\n"));
  });
  return programs;
}
