import { spawnSync } from "node:child_process";
import { closeSync, existsSync, mkdirSync, mkdtempSync, openSync, readSync, rmSync } from "node:fs";
import { availableParallelism, cpus, totalmem } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { RunSummary } from "../src/lake/journal/entries.js";
import { BENCH_FOLDER } from "./data.js";

/** Times whole processes, start-up included. */

export interface Measured {
  seconds: number;
  peakMb: number;
}

const built = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export function machine(): string {
  return `${availableParallelism()} cores (${cpus()[0]?.model}), ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}`;
}

/** `wrapper` is a command that starts Node, if that is not to be started directly. */
function measureNode(script: string, args: readonly string[], wrapper: string[] = []): Measured & { stdout: string } {
  const [program = "", ...words] = [...wrapper, process.execPath, "--require", built("peak.cjs"), built(script)];
  const started = performance.now();
  const { status, output } = spawnSync(program, [...words, ...args], {
    stdio: ["ignore", "pipe", "pipe", "pipe"],
    encoding: "utf8",
    maxBuffer: 2 ** 30,
  });
  const seconds = (performance.now() - started) / 1000;
  if (status !== 0) throw new Error(`${script} exited with ${status}: ${output[2]}`);
  return { seconds, peakMb: Math.round(Number(output[3]) / 1024), stdout: output[1] ?? "" };
}

export function measureCli(args: readonly string[]): Measured & { stdout: string } {
  return measureNode("../src/cli/main.cjs", args);
}

/** The command piped into `head -1`. */
export function measureFirstLine(args: readonly string[]): Measured {
  return measureNode("../src/cli/main.cjs", args, ["bash", "-o", "pipefail", "-c", '"$@" | head -1', "bash"]);
}

/** Reads files through, so that whoever is measured first does not wait for the disk on behalf of the others. */
function warm(files: readonly string[]): void {
  const buffer = Buffer.allocUnsafe(4 * 1024 * 1024);
  for (const file of files.filter((each) => existsSync(each))) {
    const descriptor = openSync(file, "r");
    while (readSync(descriptor, buffer) > 0);
    closeSync(descriptor);
  }
}

/** A `flightlake run` that must load exactly so many flights. */
export function measureRun(lake: string, files: readonly string[], flights: number): Measured {
  warm(files);
  const { stdout, ...measured } = measureCli(["run", "--json", "--lake", lake, ...files]);
  const { rows } = JSON.parse(stdout) as RunSummary;
  if (rows.loaded !== flights) throw new Error(`Expected ${flights} flights, but the run gave ${JSON.stringify(rows)}`);
  return measured;
}

export function inNewFolder<T>(work: (folder: string) => T): T {
  mkdirSync(BENCH_FOLDER, { recursive: true });
  const folder = mkdtempSync(join(BENCH_FOLDER, "run-"));
  try {
    return work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export const measureLoad = (files: readonly string[], flights: number): Measured =>
  inNewFolder((lake) => measureRun(lake, files, flights));

export const measureBare = (files: readonly string[], atOnce: number): Measured =>
  inNewFolder((folder) => measureNode("bare.js", [String(atOnce), folder, ...files]));

/** The median time and the greatest peak. */
export function summarise(runs: readonly Measured[]): Measured {
  const seconds = runs.map((run) => run.seconds).sort((a, b) => a - b);
  return {
    seconds: seconds[Math.floor(seconds.length / 2)] ?? Number.NaN,
    peakMb: Math.max(...runs.map((run) => run.peakMb)),
  };
}

/** Takes the contenders in turn, round after round, so that a slow spell of the machine falls on all alike. */
export function alternate<Contenders extends Record<string, () => Measured>>(
  rounds: number,
  contenders: Contenders,
): { [Name in keyof Contenders]: Measured } {
  const entries = Object.entries<() => Measured>(contenders);
  const runs = Array.from({ length: rounds }, () => entries.map(([, contender]) => contender()));
  const results = entries.map(([name], index) => [name, summarise(runs.map((round) => round[index] as Measured))]);
  return Object.fromEntries(results);
}

export const round = (value: number): number => Number(value.toFixed(2));
