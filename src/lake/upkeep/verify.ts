import { groupBy } from "../../base/collections.js";
import { LakeError } from "../../base/errors.js";
import { someOf } from "../../base/text.js";
import { type Workspace, withScratch } from "../../base/workspace.js";
import { overlayStorage } from "../../storage/overlay.js";
import type { Storage } from "../../storage/storage.js";
import { latestVersion } from "../journal/entries.js";
import { openLake } from "../journal/open.js";
import { heldMonths } from "../journal/state.js";
import { storedFiles } from "../journal/stored-files.js";
import { dataPrefix, FOLDERS } from "../keys.js";
import { inspect } from "./contents/inspect.js";
import { type Mending, type Problem, problemOf } from "./mending.js";
import { mendRecords } from "./records/mend-records.js";

export type { Problem };

export interface Verification {
  /** The lake is sound if there is none. */
  problems: Problem[];
  /** Damage that only earlier versions suffer from, and what could not be checked. */
  notes: string[];
  months: number;
}

const RELOAD = " Load the month again with --replace --force, or run `flightlake repair`.";
const MOST_ATTEMPTS = 3;

/** Reads the whole lake, however damaged, and says what is wrong with it. It changes nothing. */
export async function verify(workspace: Workspace, storage: Storage): Promise<Verification> {
  for (let attempt = 1; ; attempt++) {
    const version = await latestVersion(storage);
    const found = await withScratch(workspace, (inner) => verifyOnce(inner, storage)).catch((error: unknown) => {
      if (error instanceof LakeError) return error;
      throw error;
    });
    // What a run or a vacuum did meanwhile can look like damage.
    const isInDoubt = found instanceof LakeError || found.problems.length > 0;
    if (isInDoubt && attempt < MOST_ATTEMPTS && (await latestVersion(storage)) !== version) continue;
    if (found instanceof LakeError) throw found;
    return found;
  }
}

async function verifyOnce(workspace: Workspace, lake: Storage): Promise<Verification> {
  // Damaged records are mended in a view of the lake, so that the files behind them can still be checked.
  const storage = overlayStorage(lake, workspace);
  const mending: Mending = { ...workspace, storage, runId: "verify", findings: [] };
  await mendRecords(mending);
  const head = await openLake(storage);
  const { faults, spares, logProblems, misdescribed, staleRoutes, unrestorable } = await inspect(workspace.db, head);

  // A check that was interrupted may have been taken for one that failed.
  workspace.signal?.throwIfAborted();

  const files = storedFiles(head.state);
  const current = new Set(files.map(({ key }) => key));
  const problems = [
    ...mending.findings.map(({ where, problem }) => ({ where, problem })),
    ...[...unrestorable.values()].filter(({ key }) => key.startsWith(FOLDERS.states)).map(problemOf),
    ...logProblems,
    ...misdescribed,
    ...[...[...faults].filter(([key]) => current.has(key)), ...spares].sort().map(([key, fault]) => {
      const { where, problem } = problemOf({ key, fault });
      return { where, problem: key.startsWith(dataPrefix("flights")) ? problem + RELOAD : problem };
    }),
    ...[...staleRoutes].sort().map(([where, { problem }]) => ({ where, problem })),
  ];

  const old = [...unrestorable].filter(([, { key }]) => !current.has(key) && !key.startsWith(FOLDERS.states));
  const notes = [...groupBy(old, ([, { key, fault }]) => `${key} ${fault}`)].map(
    ([damage, runs]) =>
      `${damage}, so run ${someOf(
        runs.map(([runId]) => runId),
        3,
      )} cannot be restored.`,
  );
  const unsure = files.filter(({ sha256 }) => !sha256).length;
  if (unsure > 0)
    notes.push(`There is no checksum for ${unsure} of the files, so a changed value in one may go unseen.`);
  return { problems, notes, months: heldMonths(head.state).length };
}
