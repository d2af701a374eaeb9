import { summaryFiles } from "../analyses/summary/files.js";
import { groupBy, unique } from "../base/collections.js";
import type { Month } from "../base/months.js";
import { someOf } from "../base/text.js";
import { withScratch } from "../base/workspace.js";
import { assertOwnTables, newRunId, tryCommit, untilCommitted } from "../lake/journal/commit.js";
import type { Finding } from "../lake/journal/entries.js";
import { assertLease, withLease } from "../lake/journal/lease.js";
import { migrate } from "../lake/journal/migration.js";
import { type LakeHead, openLake, openState } from "../lake/journal/open.js";
import { assertKnownColumns } from "../lake/journal/schemas.js";
import { heldFiles, heldMonths } from "../lake/journal/state.js";
import { storedFiles } from "../lake/journal/stored-files.js";
import { FOLDERS, summaryFolder } from "../lake/keys.js";
import { inspect } from "../lake/upkeep/contents/inspect.js";
import { asideFolder, type Mending, problemOf, record, setAside, withInputsOfMonths } from "../lake/upkeep/mending.js";
import { mendRecords } from "../lake/upkeep/records/mend-records.js";
import { readStatistics } from "../lake/upkeep/table-changes.js";
import type { StepContext } from "../pipeline/messages.js";
import { publishReport } from "../report/report.js";
import { overlayStorage } from "../storage/overlay.js";
import { type DamagedLake, damagedAmong, giveUp } from "./damaged-lake.js";
import { mendLookups } from "./lookups.js";
import { mendMonth } from "./months.js";
import { mendTables } from "./tables.js";

/** Brings a damaged lake to a state that `verify` passes: first its records, in place, and then its files, in one commit. */

export interface RepairPlace extends StepContext {
  /** Leaves the lake's report as it is. */
  withoutReport?: boolean | undefined;
}

export interface Repaired {
  /** The repair's commit. Null after a dry run, and when the lake was sound. */
  runId: string | null;
  findings: Finding[];
  /** The folder that has copies of the files that were damaged, if there were any. */
  setAside: string | null;
  warnings: string[];
}

export async function repair(place: RepairPlace, { dryRun = false } = {}): Promise<Repaired> {
  const runId = newRunId();
  const findings = await withScratch(place, async (inner) => {
    // A dry run does all the work, on a view of the lake, so what it lists is what a repair would do.
    const storage = dryRun ? overlayStorage(place.lake, inner) : place.lake;
    const mending = { ...inner, lake: storage, storage, runId, findings: [] };
    await mendRecords(mending);
    return withLease(await openLake(storage), runId, () =>
      untilCommitted(storage, (head) => mendFiles(mending, head), place.signal),
    );
  });
  if (dryRun || findings.length === 0) return { runId: null, findings, setAside: null, warnings: [] };
  const isAnyAside = (await place.lake.list(asideFolder(runId))).length > 0;
  const { warnings } = place.withoutReport ? { warnings: [] } : await publishReport(place.lake, place);
  return { runId, findings, setAside: isAnyAside ? `${place.lake.url}/${asideFolder(runId)}` : null, warnings };
}

/** Undefined if another writer committed first. */
async function mendFiles(mending: Mending & StepContext, head: LakeHead): Promise<Finding[] | undefined> {
  const { storage, runId } = mending;
  assertKnownColumns(storage, head.state);
  assertOwnTables(head);
  const damaged: DamagedLake = {
    ...mending,
    findings: [...mending.findings],
    head,
    inspection: await inspect(mending.db, head),
    state: structuredClone(head.state),
    statistics: await readStatistics(head),
  };
  const newLookups = await mendLookups(damaged);
  for (const month of heldMonths(head.state))
    await withScratch(damaged, (inner) => mendMonth(inner, month, newLookups));
  await dropRejects(damaged);
  await expireRuns(damaged);
  const withDamagedSummary = recordSpares(damaged);
  // The commit migrates a lake of format 1, which from then on needs the summaries that it could do without.
  const unsummed = head.state.format === 1 ? heldMonths(head.state) : withDamagedSummary;
  const { findings, inspection } = damaged;
  if (findings.length + inspection.logProblems.length + inspection.misdescribed.length === 0) return [];

  damaged.state = await migrate(storage, runId, withInputsOfMonths(damaged.state));
  const tables = await mendTables(damaged);
  const { state } = damaged;
  const months = heldMonths(head.state).filter(
    (month) => state.months[month]?.revision !== head.state.months[month]?.revision,
  );
  await assertLease(storage, runId);
  mending.signal?.throwIfAborted();
  if (!(await tryCommit(head, { runId, what: { operation: "repair", months, findings }, state, tables })))
    return undefined;

  for (const key of inspection.spares.keys()) if (!key.startsWith(FOLDERS.summaries)) await setAside(mending, key);
  await storage.remove([...inspection.spares.keys()].filter((key) => inspection.keys.has(key)));
  const lake = await openState(storage);
  await summaryFiles(lake, mending).paths(unsummed.filter((month) => lake.state.months[month]));
  return findings;
}

async function dropRejects(damaged: DamagedLake): Promise<void> {
  for (const input of heldFiles(damaged.state)) {
    const broken = damagedAmong(damaged, input.rejects);
    input.rejects = input.rejects.filter((file) => !broken.includes(file));
    const lost = `Rows or values set aside from ${input.name}. No flights. Load it again with --force to see them.`;
    await giveUp(damaged, broken, "Taken out of `rejects`.", lost);
  }
}

/** Marks the earlier runs that have lost a file, so that `history` and `restore` know. */
async function expireRuns(damaged: DamagedLake): Promise<void> {
  const { head, state, inspection } = damaged;
  const current = new Set(storedFiles(head.state).map(({ key }) => key));
  for (const [key, runs] of groupBy(inspection.unrestorable, ([, damage]) => damage.key)) {
    const ids = runs.map(([runId]) => runId);
    state.expired.push(...ids);
    if (current.has(key) || !runs[0]) continue;
    await setAside(damaged, key);
    const lost = `The way back to run ${someOf(ids, 10)}. No rows of the current version.`;
    record(damaged, problemOf(runs[0][1]), "`history` shows what can still be restored.", lost);
  }
  if ([...current].some((key) => inspection.faults.has(key))) state.expired.push(...head.state.runs.slice(-1));
  state.expired = unique(state.expired);
}

/** Records the damaged summaries and downloads, which go after the commit. Gives the months to sum up again. */
function recordSpares(damaged: DamagedLake): Month[] {
  const { spares } = damaged.inspection;
  for (const [key, fault] of spares) {
    const problem = problemOf({ key, fault });
    if (!key.startsWith(FOLDERS.summaries))
      record(damaged, problem, "Set aside.", "That download. No rows. `flightlake run --bts` fetches it again.");
    else if (key.endsWith(".json"))
      record(damaged, problem, "Deleted.", "A month's check against BTS's totals. `flightlake reconcile` repeats it.");
    else record(damaged, problem, "Made again from the month's flights.");
  }
  const keys = [...spares.keys()];
  return Object.entries(damaged.state.months)
    .filter(([, { revision }]) => keys.some((key) => key.startsWith(summaryFolder(revision))))
    .map(([month]) => month);
}
