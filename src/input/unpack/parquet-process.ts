import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { type Database, settingsOf } from "../../base/database.js";
import { scratchPath, type Workspace } from "../../base/workspace.js";

/**
 * A DuckDB in a process of its own, for Parquet from outside. DuckDB's limit on memory does not cover the values that
 * it decodes, and a statement cannot be interrupted among them. A process can be ended, and takes no other input with it.
 */

/** Its numbers must be cast to DOUBLE or INTEGER, since larger integers arrive as text. */
export type Reader = Pick<Database, "all">;

/** How the process ends itself when it has grown too big, and how the system ends it. */
const OUT_OF_MEMORY = "SIGKILL";

// Inline, so that there is no second file for a bundler to lose. DuckDB works on other threads, so the timer runs.
const PROGRAM = `
  const { DuckDBInstance } = require(process.argv[1]);
  const end = () => process.kill(process.pid, "${OUT_OF_MEMORY}");
  let instance, connection, watch;
  process.on("disconnect", end);
  process.on("message", async ({ settings, mostBytes, sql, asksMemory }) => {
    try {
      if (asksMemory) return process.send({ rows: [process.memoryUsage.rss()] });
      if (sql) return process.send({ rows: (await connection.runAndReadAll(sql)).getRowObjectsJson() });
      clearInterval(watch);
      connection?.closeSync();
      instance?.closeSync();
      watch = setInterval(() => process.memoryUsage.rss() > mostBytes && end(), 10);
      instance = await DuckDBInstance.create(":memory:", settings);
      connection = await instance.connect();
      process.send({ rows: [] });
    } catch (error) {
      process.send({ error: String(error.message) });
    }
  });`;

/** A job has many parts, so a process waits this long for another before it is ended. */
const IDLE_MS = 1000;
const MOST_IDLE_BYTES = 200e6;

const idle = new Map<ChildProcess, NodeJS.Timeout>();

function takeProcess(): ChildProcess {
  for (const [child, timer] of idle) {
    clearTimeout(timer);
    idle.delete(child);
    if (!child.connected) continue;
    child.ref();
    child.channel?.ref();
    return child;
  }
  const library = createRequire(import.meta.url).resolve("@duckdb/node-api");
  return spawn(process.execPath, ["--eval", PROGRAM, library], {
    stdio: ["ignore", "ignore", "ignore", "ipc"],
    // What was meant for this process, such as a debugger or a preloaded file, is not meant for that one.
    env: { ...process.env, NODE_OPTIONS: "" },
  });
}

function putAside(child: ChildProcess): void {
  // An idle process must not keep this one alive.
  child.unref();
  child.channel?.unref();
  const end = (): void => {
    idle.delete(child);
    child.kill();
  };
  idle.set(child, setTimeout(end, IDLE_MS).unref());
}

/** Gives the process's answer. If it dies instead, the error reads as one of DuckDB's. */
async function ask<T>(child: ChildProcess, request: object, signal: AbortSignal | undefined): Promise<T[]> {
  const answered = new AbortController();
  const options = { signal: AbortSignal.any([answered.signal, ...(signal ? [signal] : [])]) };
  const died = async (): Promise<never> => {
    const [, cause] = child.signalCode ? [null, child.signalCode] : await once(child, "exit", options);
    throw new Error(cause === OUT_OF_MEMORY ? "Out of Memory Error" : "it crashed the reader");
  };
  try {
    // A request can only fail to arrive because the process has died, which is reported as that.
    child.send(request, () => {});
    const [{ rows, error }] = await Promise.race([once(child, "message", options), died()]);
    if (error !== undefined) throw new Error(error);
    return rows;
  } finally {
    answered.abort();
  }
}

/** `explain` turns what goes wrong in `work` into the error to throw. A process that cannot start is not passed to it. */
export async function withReader<T>(
  workspace: Workspace,
  memoryMb: number,
  work: (reader: Reader) => Promise<T>,
  explain: (error: unknown) => unknown,
): Promise<T> {
  const { signal } = workspace;
  const child = takeProcess();
  try {
    const settings = {
      ...settingsOf({ scratch: workspace.scratch, memoryMb: Math.floor(memoryMb * 0.8) }),
      temp_directory: scratchPath(workspace, "spill"),
    };
    await ask(child, { settings, mostBytes: memoryMb * 1e6 }, signal);
    const result = await work({ all: (sql) => ask(child, { sql }, signal) }).catch((error: unknown) => {
      throw explain(error);
    });
    // Memory that this file has left behind must not count against the next one's limit.
    const [bytes = 0] = await ask<number>(child, { asksMemory: true }, signal).catch(() => [Number.POSITIVE_INFINITY]);
    if (bytes > MOST_IDLE_BYTES) child.kill();
    else putAside(child);
    return result;
  } catch (error) {
    child.kill();
    signal?.throwIfAborted();
    throw error;
  }
}
