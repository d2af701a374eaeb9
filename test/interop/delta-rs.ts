import { spawn } from "node:child_process";
import { join } from "node:path";
import { pythonEnvironment } from "../../scripts/python.js";
import { finished } from "../support/cli.js";

export const interopPrograms = () =>
  pythonEnvironment("interop", ["deltalake==1.7.0", "pyarrow==26.0.1", "ruff==0.17.8"]);

export interface Request {
  uri: string;
  version?: number;
  sql?: string;
  filters?: [string, string, unknown][];
  /** A column that must be null. */
  null?: string;
  /** Deletes the rows that match, as an engine that should only have read. */
  delete?: string;
}

export async function deltaRs(requests: Request[]) {
  const child = spawn(join(interopPrograms(), "python"), [join(import.meta.dirname, "read_delta.py")]);
  child.stdin.end(JSON.stringify(requests));
  const { status, stdout, stderr } = await finished(child);
  if (status !== 0) throw new Error(`delta-rs failed: ${stderr}`);
  return JSON.parse(stdout);
}

/** Rows in a form in which their order does not matter. */
export const inAnyOrder = (rows: object[]) => rows.map((row) => JSON.stringify(Object.entries(row).sort())).sort();
