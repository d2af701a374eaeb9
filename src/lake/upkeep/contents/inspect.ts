import { mapLimited, unique } from "../../../base/collections.js";
import type { Database } from "../../../base/database.js";
import type { Month } from "../../../base/months.js";
import { parseStats } from "../../../delta/bounds.js";
import { isDraft } from "../../../storage/folder.js";
import { DamageError } from "../../../storage/json.js";
import type { LakeHead } from "../../journal/open.js";
import { type DataFile, filesOf, heldMonths, type StoredFile } from "../../journal/state.js";
import { storedFiles } from "../../journal/stored-files.js";
import { FOLDERS, pathInTable, summaryFolder } from "../../keys.js";
import { DELTA_TABLES, type DeltaTable, MONTHLY_TABLES, type MonthlyTable } from "../../schema/columns.js";
import { readTable } from "../../tables/relations.js";
import type { Problem } from "../mending.js";
import { addsOf, isSameFile, type LoggedFiles, readAllLogged } from "../table-changes.js";
import { unreadable } from "../unreadable.js";
import { readVersions, stateOf } from "../versions.js";
import { checkBytes, checkDownload, checkReadable, checkSummary, DOWNLOAD_KEY, type Fault } from "./files.js";
import { checkRoutes, type StaleRoutes } from "./routes.js";
import { expectationsOf, firstMismatch, footerAgrees } from "./statistics.js";

/** Checks all that a lake's records point to. It needs those to be sound, and changes nothing. */

export interface Inspection {
  /** The fault of each damaged file that some version lists, by key. */
  faults: Map<string, string>;
  /** The same for summaries and downloads, which no version needs. */
  spares: Map<string, string>;
  logged: LoggedFiles;
  /** Where the Delta logs show other files than the state. */
  logProblems: Problem[];
  /** Sound files whose statistics in the Delta log are wrong. */
  misdescribed: Problem[];
  staleRoutes: Map<Month, StaleRoutes>;
  /** The earlier runs that can no longer be restored, each with its first damaged file. */
  unrestorable: Map<string, DamageError>;
  keys: ReadonlySet<string>;
}

const AT_ONCE = 3;

export async function inspect(db: Database, head: LakeHead): Promise<Inspection> {
  const { storage, state } = head;
  const sizes = new Map((await storage.list("")).map(({ key, size }) => [key, size]));
  const keys = new Set(sizes.keys());
  const logged = await readAllLogged(head);
  const faults = new Map<string, string>();
  const checked = new Set<string>();

  async function checkFiles(files: readonly StoredFile[]): Promise<void> {
    await mapLimited(files, AT_ONCE, async (file) => {
      if (checked.has(file.key)) return;
      checked.add(file.key);
      const fault =
        (await checkBytes(storage, file, sizes.get(file.key))) ??
        (file.sha256 ? undefined : await checkReadable(db, storage, file.key));
      if (fault) faults.set(file.key, fault);
    });
  }

  await checkFiles(storedFiles(state));
  const misdescribed: Problem[] = [];
  const staleRoutes = new Map<Month, StaleRoutes>();
  const areSound = (files: readonly StoredFile[]): boolean => files.every(({ key }) => !faults.has(key));
  const names = state.lookups ? [state.lookups.files.carriers, state.lookups.files.airports] : [];
  await mapLimited(heldMonths(state), AT_ONCE, async (month) => {
    const files = MONTHLY_TABLES.flatMap((table) => filesOf(state, table, [month]).map((file) => ({ table, ...file })));
    for (const file of files.filter((each) => areSound([each]))) {
      const stats = logged[file.table].get(pathInTable(file.table, file.key))?.stats;
      const found = stats === undefined ? undefined : await checkStatistics(db, head, file.table, file, stats);
      if (found?.isOfLog) misdescribed.push({ where: file.key, problem: `The file ${found.fault}.` });
      else if (found) faults.set(file.key, found.fault);
    }
    // The two tables can be compared only if all that the comparison reads is sound.
    const stale = areSound([...files, ...names]) ? await checkRoutes(db, head, month) : undefined;
    if (stale) staleRoutes.set(month, stale);
  });

  const unrestorable = new Map<string, DamageError>();
  for (const version of (await readVersions(head, keys)).slice(0, -1)) {
    if (state.expired.includes(version.runId)) continue;
    const old = await stateOf(storage, version);
    const files = old instanceof DamageError ? [] : storedFiles(old);
    await checkFiles(files);
    const key = files.find((file) => faults.has(file.key))?.key;
    if (old instanceof DamageError) unrestorable.set(version.runId, old);
    else if (key) unrestorable.set(version.runId, new DamageError(storage.url, key, faults.get(key) as string));
  }

  const logProblems = DELTA_TABLES.flatMap((table) => checkLog(head, table, logged));
  const spares = await checkSpares(db, head, keys);
  return { faults, spares, logged, logProblems, misdescribed, staleRoutes, unrestorable, keys };
}

async function checkStatistics(
  db: Database,
  { storage }: LakeHead,
  table: MonthlyTable,
  { key, sha256 }: DataFile,
  text: string,
): Promise<{ fault: string; isOfLog: boolean } | undefined> {
  const stats = parseStats(text);
  if (!stats) return { fault: "has statistics in the Delta log that cannot be read", isOfLog: true };
  const path = await storage.localPath(key);
  try {
    const mismatch = await firstMismatch(db, readTable(table, [path]), expectationsOf(table, [stats]));
    if (!mismatch) return undefined;
    const fault = `has ${mismatch.expression} ${mismatch.actual}, and the Delta log says ${mismatch.value}`;
    return { fault, isOfLog: sha256 !== undefined || (await footerAgrees(db, path, mismatch)) };
  } catch (error) {
    if (sha256) throw error;
    return { fault: unreadable(error, key), isOfLog: false };
  }
}

function checkLog({ state, logs }: LakeHead, table: DeltaTable, logged: LoggedFiles): Problem[] {
  if (state.versions[table] < 0) return [];
  const { foreignChange } = logs[table];
  if (foreignChange) return [{ where: table, problem: foreignChange }];
  const wanted = addsOf(state, table);
  return unique([...wanted.keys(), ...logged[table].keys()])
    .filter((path) => !isSameFile(wanted.get(path), logged[table].get(path)))
    .map((path) => ({
      where: `${table}/${path}`,
      problem: "The Delta log and the lake's state disagree on this file.",
    }));
}

async function checkSpares(
  db: Database,
  { storage, state }: LakeHead,
  keys: Set<string>,
): Promise<Map<string, string>> {
  const spares = new Map<string, string>();
  const summaries = [...keys].filter((key) => key.startsWith(FOLDERS.summaries) && !isDraft(key));
  await mapLimited([...summaries, ...[...keys].filter((key) => DOWNLOAD_KEY.test(key))], AT_ONCE, async (key) => {
    const fault: Fault = await (DOWNLOAD_KEY.test(key) ? checkDownload(storage, key) : checkSummary(db, storage, key));
    if (fault) spares.set(key, fault);
  });
  // Format 1 is read without its summaries, so it is no damage that it lacks one.
  if (state.format === 1) return spares;
  const summarised = new Set(summaries.map((key) => key.replace(/v\d+\.parquet$/, "")));
  for (const [month, { revision }] of Object.entries(state.months)) {
    const folder = summaryFolder(revision);
    if (!summarised.has(folder)) spares.set(folder, `that sums up ${month} is missing`);
  }
  return spares;
}
