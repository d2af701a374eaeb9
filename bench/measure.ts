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
  cpuSeconds: number;
  peakMb: number;
}

const built = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export function machine(): string {
  return `${availableParallelism()} cores (${cpus()[0]?.model}), ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}`;
}

/** The program must report on itself as peak.cts does. */
export function measureProgram(program: string, args: readonly string[]): Measured & { stdout: string } {
  const started = performance.now();
  const { status, output } = spawnSync(program, args, {
    stdio: ["ignore", "pipe", "pipe", "pipe"],
    encoding: "utf8",
    maxBuffer: 2 ** 30,
  });
  const seconds = (performance.now() - started) / 1000;
  if (status !== 0) throw new Error(`${program} exited with ${status}: ${output[2]}`);
  const [peakKb = Number.NaN, cpuSeconds = Number.NaN] = String(output[3]).split(" ").map(Number);
  return { seconds, cpuSeconds, peakMb: Math.round(peakKb / 1024), stdout: output[1] ?? "" };
}

/** `wrapper` is a command that starts Node, if that is not to be started directly. */
function measureNode(script: string, args: readonly string[], wrapper: string[] = []): Measured & { stdout: string } {
  const [program = "", ...words] = [...wrapper, process.execPath, "--require", built("peak.cjs"), built(script)];
  return measureProgram(program, [...words, ...args]);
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

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}

/** The median times and the greatest peak. */
export function summarise(runs: readonly Measured[]): Measured {
  return {
    seconds: median(runs.map((run) => run.seconds)),
    cpuSeconds: median(runs.map((run) => run.cpuSeconds)),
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

/** A contender's cells in a table of results. */
export const cellsOf = ({ seconds, cpuSeconds, peakMb }: Measured) => ({
  seconds: round(seconds),
  "CPU seconds": round(cpuSeconds),
  "peak MB": peakMb,
});

/** The arguments `[MONTHS] [ROUNDS] [ONLY]`. The last is a regular expression that picks cases by their names. */
export function benchArguments(defaults: { months: number; rounds: number; only?: string }) {
  const [months = defaults.months, rounds = defaults.rounds, only = defaults.only ?? ""] = process.argv.slice(2);
  if (![months, rounds].every((count) => /^[1-9]\d*$/.test(String(count))))
    throw new Error("The arguments are [MONTHS] [ROUNDS] [ONLY], of which the first two are counts.");
  return { months: Number(months), rounds: Number(rounds), isPicked: (name: string) => new RegExp(only).test(name) };
}
