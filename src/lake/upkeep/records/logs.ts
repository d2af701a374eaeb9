import { type Action, PROTOCOL } from "../../../delta/actions.js";
import { assertProtocol, commitKey, commitText, type DeltaLog, folderOf } from "../../../delta/log.js";
import { asDamage, DamageError, missingObject, readJson } from "../../../storage/json.js";
import type { JournalEntry } from "../../journal/entries.js";
import { STAND_IN } from "../../journal/open.js";
import { metadataOf, nextSchema } from "../../journal/schemas.js";
import type { LakeState } from "../../journal/state.js";
import type { DeltaTable } from "../../schema/columns.js";
import { listCheckpoints, readCheckpoint } from "../checkpoints.js";
import { type Mending, type Problem, problemOf, putRight, record, setAside } from "../mending.js";
import type { LoggedCommit } from "./found.js";

/** Makes a Delta log readable again. flightlake's own commits come back byte for byte, since the journal has them. */

async function discard(mending: Mending, damage: DamageError, keys: readonly string[]): Promise<void> {
  for (const key of keys) await setAside(mending, key);
  await mending.storage.remove(keys);
  record(mending, problemOf(damage), "Set aside. It is another engine's, and the log can do without it.");
}

/** Gives the version that readers start from. */
async function mendCheckpoints(mending: Mending, log: DeltaLog): Promise<number> {
  const sound: number[] = [];
  for (const checkpoint of await listCheckpoints(log)) {
    const read = await readCheckpoint(log, checkpoint).catch(asDamage);
    if (read instanceof DamageError) await discard(mending, read, checkpoint.keys);
    else sound.push(checkpoint.version);
  }
  const key = `${folderOf(log)}_last_checkpoint`;
  const last = await readJson<{ version?: number } | null>(log.storage, key).catch(asDamage);
  if (last instanceof DamageError) await discard(mending, last, [key]);
  else if (last !== undefined && !sound.includes(last?.version ?? -1))
    await discard(mending, new DamageError(log.storage.url, key, "names no sound checkpoint"), [key]);
  return sound.at(-1) ?? 0;
}

/** Another engine may have taken a version between the journal's commit and the log's. One flipped bit cannot look so. */
function isAnotherEngines({ actions, own, bytes }: LoggedCommit, { runId }: JournalEntry): boolean {
  return !own && !bytes.includes(runId) && (actions?.some(({ commitInfo }) => commitInfo) ?? false);
}

/** Fills the place of a commit that nothing has a copy of. */
async function emptyCommit({ storage }: Mending, state: LakeState, table: DeltaTable, at: number): Promise<Action[]> {
  const commitInfo = { timestamp: Date.now(), operation: STAND_IN, operationParameters: {} };
  if (at > state.versions[table]) return [{ commitInfo }];
  // The lost commit may be the one that declared the newest columns.
  const metaData = metadataOf(table, await nextSchema(storage, state, table));
  return [{ commitInfo }, ...(at === 0 ? [{ protocol: PROTOCOL }] : []), { metaData }];
}

function cutOff(table: DeltaTable, key: string): Problem {
  return {
    where: table,
    problem: `Its Delta log lacks ${key}. If a run was cut off as it committed, the next run finishes it.`,
  };
}

export async function mendLog(
  mending: Mending,
  table: DeltaTable,
  state: LakeState,
  journal: readonly JournalEntry[],
  commits: readonly LoggedCommit[],
): Promise<void> {
  const { url } = mending.storage;
  const log = { storage: mending.storage, table };
  const start = await mendCheckpoints(mending, log);
  const found = new Map(commits.filter((each) => each.table === table).map((each) => [each.version, each]));
  const entries = new Map(journal.map((entry) => [entry.commits[table]?.version, entry]));
  const lastFound = [...found.keys()].at(-1) ?? -1;

  function damageOf(version: number): DamageError | undefined {
    const [key, commit, entry] = [commitKey(log, version), found.get(version), entries.get(version)];
    if (!commit) return version < start ? undefined : missingObject(url, key);
    if (!commit.actions) return new DamageError(url, key, "is not a Delta commit");
    const expected = entry && !isAnotherEngines(commit, entry) ? entry.commits[table]?.actions : undefined;
    if (expected && !commit.bytes.equals(Buffer.from(commitText(expected))))
      return new DamageError(url, key, "differs from the journal's copy");
    assertProtocol(log, commit.actions);
    return undefined;
  }

  for (let version = 0; version <= Math.max(state.versions[table], lastFound, start); version++) {
    const damage = damageOf(version);
    if (!damage) continue;
    const own = entries.get(version)?.commits[table]?.actions;
    const actions = own ?? (await emptyCommit(mending, state, table, version));
    if (!(await putRight(mending, damage, commitText(actions)))) continue;
    const problem = version > lastFound ? cutOff(table, damage.key) : problemOf(damage);
    if (own) record(mending, problem, "Written again from the journal.");
    else
      record(
        mending,
        problem,
        "An empty commit takes its place.",
        `Other engines' reads of version ${version} of ${table}.`,
      );
  }
}
