import type { Month } from "../../base/months.js";
import type { Action } from "../../delta/actions.js";
import { listNumbered, numberedKey } from "../../delta/log.js";
import { DamageError } from "../../storage/json.js";
import type { Storage } from "../../storage/storage.js";
import { requireSealed, sealJson } from "../checksums.js";
import { FOLDERS } from "../keys.js";
import type { DeltaTable } from "../schema/columns.js";
import { assertNotNewer } from "./format.js";
import type { StatePatch } from "./state-patch.js";

/**
 * Delta cannot commit several tables at once, so the lake has a journal of its own. Creating an entry is the commit
 * point. The entry carries the tables' Delta commits, which any process can then copy into their logs.
 */

export interface RowCounts {
  read: number;
  loaded: number;
  rejected: number;
  /** Not loaded, since a later file of the same run has the same flights. */
  superseded: number;
  /** In the lake before the run, and no longer. */
  replaced: number;
}

export type InputStatus = "loaded" | "unchanged" | "ignored" | "refused" | "unpublished";

export interface InputSummary {
  input: string;
  status: InputStatus;
  /** Why it was ignored, refused or unpublished. */
  reason?: string;
  /** `flights`, `carriers`, `airports` or `aircraft`. */
  table?: string;
  rows?: number;
  rejectedRows?: number;
  badValues?: number;
  ignoredColumns?: string[];
}

/** How a run's months from BTS compare with BTS's published totals. */
export interface TotalsCheck {
  equal: Month[];
  differing: Month[];
  /** Why the others were not compared. */
  notes: string[];
}

/** What a run did: the object that `run --json` prints. */
export interface RunSummary {
  runId: string;
  /** The months whose flights changed. */
  months: Month[];
  rows: RowCounts;
  inputs: InputSummary[];
  warnings: string[];
  /** False when there was nothing to change. */
  committed: boolean;
  /** Absent if no month was to be checked. It comes after the commit, so the journal does not have it. */
  totals?: TotalsCheck;
  /** Where the refreshed report is. */
  report?: string;
}

/** One thing that `repair` found wrong, and what it did about it. */
export interface Finding {
  /** A table, a month or an object's key. */
  where: string;
  problem: string;
  action: string;
  /** What the lake no longer has, or null if all was kept. */
  lost: string | null;
}

export type Operation =
  | { operation: "run"; summary: RunSummary }
  | { operation: "restore"; target: string; months: Month[] }
  | { operation: "vacuum"; files: number }
  | { operation: "repair"; months: Month[]; findings: Finding[] }
  // Stands in for an entry that was lost.
  | { operation: "unknown" };

export type JournalEntry = Operation & {
  /** Format 1's entries have none. */
  format?: number;
  runId: string;
  /** ISO 8601, UTC. */
  time: string;
  stateKey: string;
  /** Format 1's entries have none. */
  patch?: StatePatch;
  commits: Partial<Record<DeltaTable, { version: number; actions: Action[] }>>;
};

/** The newest entry's version, or -1. */
export async function latestVersion(storage: Storage): Promise<number> {
  return (await listNumbered(storage, FOLDERS.journal)).at(-1) ?? -1;
}

export const entryKey = (version: number): string => numberedKey(FOLDERS.journal, version);

/** Format 1's entries have no checksum, so only their form can show damage. */
function isEntry(entry: JournalEntry): boolean {
  const commits = Object.values(entry.commits ?? [null]);
  return (
    ["run", "restore", "vacuum", "repair", "unknown"].includes(entry.operation) &&
    String(entry.stateKey).startsWith(`${FOLDERS.states}${entry.runId}-`) &&
    commits.every((commit) => Number.isInteger(commit?.version) && Array.isArray(commit.actions)) &&
    (entry.operation !== "run" || [entry.summary?.inputs, entry.summary?.months].every(Array.isArray))
  );
}

export async function readEntry(storage: Storage, version: number): Promise<JournalEntry> {
  const entry = await requireSealed<JournalEntry>(storage, entryKey(version));
  assertNotNewer(storage, entry.format ?? 1);
  if (!isEntry(entry)) throw new DamageError(storage.url, entryKey(version), "is not a journal entry");
  return entry;
}

/** The commit point. False if another entry has that version. */
export async function createEntry(storage: Storage, version: number, entry: JournalEntry): Promise<boolean> {
  if (await storage.create(entryKey(version), sealJson(entry))) return true;
  // If the reply was lost and the request sent again, the entry that is in the way is our own.
  return (await readEntry(storage, version)).stateKey === entry.stateKey;
}
