import { groupBy, mapLimited } from "../../base/collections.js";
import { readParquet } from "../../base/sql.js";
import { scratchPath, withWorkspace } from "../../base/workspace.js";
import type { Action, AddFile } from "../../delta/actions.js";
import { assertProtocol, type DeltaLog, folderOf, readCommit, replay } from "../../delta/log.js";
import { DamageError } from "../../storage/json.js";
import { PARALLEL_REQUESTS } from "../../storage/storage.js";
import { unreadable } from "./unreadable.js";

/** flightlake writes no checkpoints. Other engines do, unasked, and then delete the commits that those sum up. */

export interface Checkpoint {
  version: number;
  keys: [string, ...string[]];
}

const NAME = /\/(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10}))?\.parquet$/;

/** Those that have all their parts, oldest first. */
export async function listCheckpoints(log: DeltaLog): Promise<Checkpoint[]> {
  const files = (await log.storage.list(folderOf(log))).flatMap(({ key }) => {
    const [, version, parts = 1] = NAME.exec(key) ?? [];
    return version ? [{ key, version: Number(version), parts: Number(parts) }] : [];
  });
  return [...groupBy(files, ({ version, parts }) => `${version} ${parts}`).values()].flatMap(([first, ...rest]) =>
    first?.parts === rest.length + 1
      ? { version: first.version, keys: [first.key, ...rest.map(({ key }) => key)] }
      : [],
  );
}

export function readCheckpoint(log: DeltaLog, { keys }: Checkpoint): Promise<Action[]> {
  return withWorkspace({}, async (workspace) => {
    const paths = await mapLimited(keys, PARALLEL_REQUESTS, async (key) => {
      const path = scratchPath(workspace, "parquet");
      await log.storage.download(key, path);
      return path;
    });
    const query = `SELECT json_merge_patch('{}', to_json({"add": "add", protocol: protocol}))::VARCHAR AS action
      FROM ${readParquet(paths)} WHERE "add".path IS NOT NULL OR protocol.minReaderVersion IS NOT NULL`;
    const rows = await workspace.db.all<{ action: string }>(query).catch((error: unknown) => {
      throw new DamageError(log.storage.url, keys[0], unreadable(error, keys[0]));
    });
    const actions = rows.map(({ action }) => JSON.parse(action) as Action);
    assertProtocol(log, actions);
    return actions;
  });
}

/** The table's files at a version, by path, as other engines find them: from the last checkpoint on. */
export async function readLoggedFiles(log: DeltaLog, version: number): Promise<Map<string, AddFile>> {
  const checkpoint = (await listCheckpoints(log)).findLast((each) => each.version <= version);
  const first = (checkpoint?.version ?? -1) + 1;
  const versions = Array.from({ length: version + 1 - first }, (_, index) => first + index);
  const commits = await mapLimited(versions, PARALLEL_REQUESTS, (each) => readCommit(log, each));
  return replay([...(checkpoint ? await readCheckpoint(log, checkpoint) : []), ...commits.flat()]);
}
