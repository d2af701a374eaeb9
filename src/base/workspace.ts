import { randomBytes } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Database, DatabaseOptions } from "./database.js";

/** What any work needs from the machine it runs on. */
export interface Workspace {
  db: Database;
  /** A folder that is removed when the work ends. */
  scratch: string;
  signal?: AbortSignal | undefined;
}

export type WorkspaceOptions = Omit<DatabaseOptions, "scratch">;

/** Safe in a file name, an object key and an SQL name. */
export function uniqueName(): string {
  return randomBytes(6).toString("hex");
}

export function scratchPath(workspace: Workspace, extension: string): string {
  return join(workspace.scratch, `${uniqueName()}.${extension}`);
}

export async function withWorkspace<T>(
  options: WorkspaceOptions,
  work: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  // Loaded on demand, so that a command that needs no DuckDB does not wait for it.
  const { openDatabase } = await import("./database.js");
  const scratch = await mkdtemp(join(tmpdir(), "flightlake-"));
  let db: Database | undefined;
  try {
    db = await openDatabase({ ...options, scratch });
    return await work({ db, scratch, signal: options.signal });
  } finally {
    db?.close();
    await rm(scratch, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** Runs `work` with a scratch folder of its own, so a long run's disk use does not add up. */
export async function withScratch<W extends Workspace, T>(outer: W, work: (inner: W) => Promise<T>): Promise<T> {
  const scratch = await mkdtemp(join(outer.scratch, "task-"));
  try {
    return await work({ ...outer, scratch });
  } finally {
    await rm(scratch, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** `work` can hold queries' rows in tables, which last as long as it does. */
export async function withTables<T>(
  db: Database,
  work: (tableOf: (query: string) => Promise<string>) => Promise<T>,
): Promise<T> {
  const tables: string[] = [];
  try {
    return await work(async (query) => {
      const table = `t_${uniqueName()}`;
      await db.run(`CREATE TABLE ${table} AS ${query}`);
      tables.push(table);
      return table;
    });
  } finally {
    if (tables.length > 0) await db.run(tables.map((table) => `DROP TABLE ${table}`).join("; "));
  }
}

/** Holds one query's rows in a table for the length of `work`. */
export function withTable<T>(db: Database, query: string, work: (table: string) => Promise<T>): Promise<T> {
  return withTables(db, async (tableOf) => work(await tableOf(query)));
}
