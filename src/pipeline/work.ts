import { createHash } from "node:crypto";
import type { Month } from "../base/months.js";
import { uniqueName } from "../base/workspace.js";
import type { BtsFile } from "../bts/site.js";
import type { FileStats } from "../delta/actions.js";
import type { Conventions, Evidence } from "../input/detect/conventions.js";
import type { ColumnFlags } from "../input/detect/given/flags.js";
import type { Layout } from "../input/detect/layout.js";
import type { Tallies } from "../input/problems.js";
import type { DateOrder } from "../input/values/dates.js";
import type { DataFile, Lookups, MonthState, NamedKeys } from "../lake/journal/state.js";
import { workFolder } from "../lake/keys.js";
import type { LookupTable, MonthlyTable } from "../lake/schema/columns.js";
import type { StoredParquet } from "../lake/tables/parquet.js";
import type { ByteRange } from "../storage/storage.js";
import type { Doubts } from "./doubts.js";
import type { JobPart } from "./messages.js";

/** What the steps leave for each other in a run's work folder. */

export const workKeys = {
  plan: (runId: string): string => `${workFolder(runId)}plan.json`,
  /** The index of the files that the lake held when the run was planned. */
  held: (runId: string): string => `${workFolder(runId)}held.txt`,
  mapTask: (runId: string, task: number): string => `${workFolder(runId)}orders/${task}.json`,
  /** Each reading of a task has a result of its own, so a late or repeated one is never taken for the newest. */
  mapped: (runId: string, task: number, reading: number): string =>
    `${workFolder(runId)}mapped/${task}-${reading}.json`,
  /** Which reading counts, for the tasks that were run again. */
  rereads: (runId: string): string => `${workFolder(runId)}rereads.json`,
  /** A `Failure`, left by whoever ran a map task that gave no result. */
  failure: (runId: string, task: number): string => `${workFolder(runId)}failures/${task}.json`,
  /** A new name each time, so that a step run twice never changes a file that another is reading. */
  staged: (runId: string, extension: string): string => `${workFolder(runId)}staged/${uniqueName()}.${extension}`,
  /** The lookups that the run makes from the lake's and its own. */
  lookups: (runId: string, from: unknown): string => `${workFolder(runId)}lookups/${fingerprint(from)}.json`,
  reduceTask: (runId: string, month: Month): string => `${workFolder(runId)}jobs/${month}.json`,
  /** The key has a hash of the task, so a task that another run's commit has changed finds no stale result. */
  reduced: (task: ReduceTask): string => `${workFolder(task.runId)}reduced/${task.month}-${fingerprint(task)}.json`,
  /** Whether the task's last input has a flight in common with its others. */
  overlap: (task: ReduceTask): string => `${workFolder(task.runId)}overlaps/${task.month}-${fingerprint(task)}.json`,
};

export function fingerprint(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 16);
}

/** Why a file does not load. */
export interface Verdict {
  status: "ignored" | "refused" | "unpublished";
  reason: string;
  line?: number | undefined;
}

/** Why a map task gave no result. It becomes the reason for refusing the input, so it names the cause and the remedy. */
export interface Failure {
  reason: string;
}

/** A file on disk, an S3 object or a download, not yet opened. An archive holds several files. */
export interface Source {
  name: string;
  /** An absolute path or a URL. */
  location: string;
  size: number;
  /** With the size, its storage's stamp when the run was planned. Only those bytes may be read. */
  version?: string;
  /** Set when it is downloaded. The size is then unknown, and 0. */
  bts?: BtsFile & { runId: string };
  mayBeDocument?: boolean | undefined;
  part?: JobPart | undefined;
  /** `--map` and `--set`, which apply to what the user named and not to downloads. */
  flags?: ColumnFlags | undefined;
  /** Its months end up holding only this run's rows. */
  replace?: boolean;
  /** Set when planning already shows that it will not load. */
  verdict?: Verdict;
  /** Set when it is split into ranges. */
  layout?: Layout;
}

/** The request, with its sources listed and divided into map tasks. */
export interface Plan {
  runId: string;
  force: boolean;
  append: boolean;
  replaceLookups: boolean;
  fill?: boolean | undefined;
  /** A month is left alone while BTS's archive of it is the one that it last loaded. */
  keepsCorrections: boolean;
  dateOrder?: DateOrder | undefined;
  sources: Source[];
  /** The map tasks. `source` is an index into `sources`, and a range is set if that one is split. */
  tasks: { source: number; range?: ByteRange }[];
  /** The size of the index at `workKeys.held`; 0 if there is none, and nothing is to be skipped. */
  heldBuckets: number;
}

/** All that one map task needs, so that it reads neither the plan nor the lake's state, which grow with the inputs. */
export interface MapTask extends Pick<Plan, "runId" | "dateOrder" | "heldBuckets"> {
  task: number;
  source: Source;
  range?: ByteRange | undefined;
  /** 0 the first time; greater each time that the source has to be read again. */
  reading: number;
  /** For each file of the source, what an earlier reading settled. */
  conventions: (Conventions | null)[];
}

/** Flights of one month, as Parquet in the work folder. */
export interface StagedFile extends DataFile {
  month: Month;
  /** Whether some flight names an airport by id alone, or by code alone. */
  idOnly: boolean;
  codeOnly: boolean;
  /** Left out for a small share of a big file, which the reducer will merge with others anyway. */
  stats?: FileStats | undefined;
}

/** What one batch of records became. Its line numbers count from its own start. */
export interface StagedBatch {
  lines: number;
  rows: number;
  staged: StagedFile[];
  tallies: Tallies;
  rejectsKey?: string | undefined;
  evidence?: Evidence;
  /** Refuses the whole file. */
  verdict?: Verdict;
}

/** What any range of a file can tell of the whole. */
export interface FileDescription {
  table: "flights" | LookupTable;
  ignoredColumns: string[];
  /** For flights: what they were read under. */
  conventions?: Conventions;
  /** For a lookup: where its `LookupFacts` are staged. */
  factsKey?: string;
}

/** What a map task made of one file, or of its range of one. With no verdict and no `description`, it skipped a held file. */
export interface RangeResult {
  /** Added to the source's name, it gives the file's. */
  suffix: string;
  /** Of the flags and folders that it was read with. They are part of its digest. */
  labels?: string[];
  verdict?: Verdict;
  description?: FileDescription;
  headerLines?: number;
  batches?: StagedBatch[];
  warnings?: string[] | undefined;
}

export interface MapResult {
  /** This task's share of the hashes from which the source's digest is made. */
  blocks: string[];
  files: RangeResult[];
}

/** All that the reducer of one month needs. With no inputs, it only brings the names in `route_stats` up to date. */
export interface ReduceTask {
  runId: string;
  month: Month;
  held: MonthState | undefined;
  replace: boolean;
  append: boolean;
  /** Oldest first. Each is one file, or the parts of one job. */
  inputs: { digests: string[]; staged: StagedFile[] }[];
  /** Set when the inputs only fill in the rows that they loaded earlier: the name that each was loaded under. */
  fills?: string[];
  /** The month's `btsDigests` after the run. */
  btsDigests: string[] | undefined;
  lookups: Lookups | undefined;
}

export interface ReduceResult {
  /** The month as it will be once the run commits. */
  state: MonthState;
  added: Record<MonthlyTable, StoredParquet[]>;
  superseded: number;
  replaced: number;
  doubts: Doubts;
  named: NamedKeys;
  /** Those that its names and completed airports are from. */
  lookups: Lookups | undefined;
}

/** A file with fewer rows is merged with the month's other small ones. */
export const SMALL_FILE_ROWS = 100_000;
