import { appendFile, rm } from "node:fs/promises";
import { exactPath } from "../../base/sql.js";
import { scratchPath, type Workspace } from "../../base/workspace.js";
import { writeParquet } from "../../lake/tables/parquet.js";
import { addToTallies, type Reject, ROWS, type Tallies } from "../problems.js";

/** Collects rejects on disk, so that a file full of them needs no more memory than a clean one. */
export interface RejectsWriter {
  tallies: Tallies;
  add(rejects: readonly Reject[]): Promise<void>;
  /** The path of a Parquet file, or undefined if there were none. */
  finish(): Promise<string | undefined>;
}

/** How much JSON is gathered before it is written. */
const MOST_PENDING_CHARACTERS = 4_000_000;

export function rejectsWriter(workspace: Workspace): RejectsWriter {
  const path = scratchPath(workspace, "ndjson");
  const tallies: Tallies = {};
  return {
    tallies,
    async add(rejects) {
      let pending = "";
      for (const reject of rejects) {
        addToTallies(tallies, reject.column ?? ROWS, { ...reject, count: 1 });
        // A value cut for a message can end in half a character, which DuckDB's JSON reader refuses.
        pending += `${JSON.stringify({ ...reject, reason: Buffer.from(reject.reason).toString() })}\n`;
        if (pending.length < MOST_PENDING_CHARACTERS) continue;
        await appendFile(path, pending);
        pending = "";
      }
      if (pending) await appendFile(path, pending);
    },
    async finish() {
      if (Object.keys(tallies).length === 0) return undefined;
      const columns = `{line: 'BIGINT', "column": 'VARCHAR', value: 'VARCHAR', reason: 'VARCHAR', text: 'VARCHAR'}`;
      const file = await writeParquet(
        workspace,
        `FROM read_ndjson(${exactPath(path)}, hive_partitioning = false, columns = ${columns})`,
      );
      await rm(path);
      return file.path;
    },
  };
}
