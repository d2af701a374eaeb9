import { createHash } from "node:crypto";
import type { Month } from "../base/months.js";
import { uniqueName } from "../base/workspace.js";
import type { BtsFile } from "../bts/site.js";
import type { FileStats } from "../delta/actions.js";
import type { Conventions, Evidence } from "../input/detect/conventions.js";
import type { Layout } from "../input/detect/layout.js";
import type { Tallies } from "../input/problems.js";
import type { DateOrder } from "../input/values/dates.js";
import type { DataFile, MonthState, NamedKeys } from "../lake/journal/state.js";
import { workFolder } from "../lake/keys.js";
import type { DeltaTable, LookupTable } from "../lake/schema/columns.js";
import type { StoredParquet } from "../lake/tables/parquet.js";
import type { ByteRange } from "../storage/storage.js";
import type { Doubts } from "./doubts.js";
import type { JobPart } from "./messages.js";

/** What the steps leave for each other in a run's work folder. */

export const workKeys = {
  plan: (runId: string): string => `${workFolder(runId)}plan.json`,
  /** Which inputs the lake held when the run was planned. */
  held: (runId: string): string => `${workFolder(runId)}held.txt`,
  order: (runId: string, task: number): string => `${workFolder(runId)}orders/${task}.json`,
  /** Each reading has a result of its own, so a late or repeated one never passes for another. */
  mapped: (runId: string, task: number, reading: number): string =>
    `${workFolder(runId)}mapped/${task}-${reading}.json`,
  rereads: (runId: string): string => `${workFolder(runId)}rereads.json`,
  /** A `Failure`, left by whoever ran a map task that gave no result. */
  failure: (runId: string, task: number): string => `${workFolder(runId)}failures/${task}.json`,
  /** A new name each time, so that a step run twice never changes a file that another is reading. */
  staged: (runId: string, extension: string): string => `${workFolder(runId)}staged/${uniqueName()}.${extension}`,
  /** Says where a download was archived. */
  receipt: (runId: string, fileName: string): string => `${workFolder(runId)}downloads/${fileName}.txt`,
  job: (runId: string, month: Month): string => `${workFolder(runId)}jobs/${month}.json`,
  /** Named after all that went into it, so a result is reused exactly as long as it holds. */
  reduced: (job: ReduceTask): string => `${workFolder(job.runId)}reduced/${job.month}-${fingerprint(job)}.json`,
  /** Whether the inputs of a job have a flight in common. */
  overlap: (job: ReduceTask): string => `${workFolder(job.runId)}overlaps/${job.month}-${fingerprint(job)}.json`,
};

export function fingerprint(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 16);
}

/** Why an input does not load. */
export interface Verdict {
  status: "ignored" | "refused" | "unpublished";
  reason: string;
  line?: number | undefined;
}

/** Why a map task gave no result. It becomes the reason for refusing the input, so it names the cause and the remedy. */
export interface Failure {
  reason: string;
}

export interface Source {
  name: string;
  /** An absolute path or a URL. */
  location: string;
  size: number;
  /** With the size, its storage's stamp when the run was planned. Only those bytes may be read. */
  version?: string;
  /** Set when its task downloads it. The size is then unknown, and 0. */
  bts?: BtsFile & { receiptKey: string };
  mayBeDocument?: boolean | undefined;
  part?: JobPart | undefined;
  /** Its months end up holding only this run's rows. */
  replace?: boolean;
  /** Set when planning already shows that it will not load. */
  verdict?: Verdict;
  /** Set when it is split into ranges. */
  layout?: Layout;
}

export interface Task {
  /** An index into the plan's sources. */
  source: number;
  range?: ByteRange;
}

export interface Plan {
  runId: string;
  force: boolean;
  append: boolean;
  replaceLookups: boolean;
  /** A month is left alone while BTS's archive of it is the one that it last loaded. */
  keepsCorrections: boolean;
  dateOrder?: DateOrder | undefined;
  sources: Source[];
  tasks: Task[];
  /** The size of the index at `workKeys.held`; 0 if there is none, and nothing is to be skipped. */
  heldBuckets: number;
}

/** All that one map task needs, so that it reads neither the plan nor the lake's state, which grow with the inputs. */
export interface MapTask extends Pick<Plan, "runId" | "dateOrder" | "heldBuckets"> {
  task: number;
  source: Source;
  range?: ByteRange | undefined;
  /** 0 the first time; greater each time that the input has to be read again. */
  reading: number;
  /** For each file of the input, what an earlier reading settled. */
  conventions: (Conventions | null)[];
}

/** Staged flights of one month. */
export interface StagedFile extends DataFile {
  month: Month;
  idOnly: boolean;
  codeOnly: boolean;
  /** Left out for a small part of a big file, which will be merged with its like. */
  stats?: FileStats | undefined;
}

/** A stretch of one text. Its line numbers count from its own start. */
export interface StagedBatch {
  lines: number;
  rows: number;
  parts: StagedFile[];
  tallies: Tallies;
  rejectsKey?: string | undefined;
  evidence?: Evidence;
  /** Refuses the whole text. */
  verdict?: Verdict;
}

export interface Mapped {
  table: "flights" | LookupTable;
  headerLines: number;
  ignoredColumns: string[];
  batches: StagedBatch[];
  /** For flights: what they were read under. */
  conventions?: Conventions;
  /** For a lookup: its `LookupFacts`. */
  factsKey?: string;
}

/** One text of an input. With neither a verdict nor content, it was skipped because the lake held it. */
export interface MappedFile {
  suffix: string;
  verdict?: Verdict;
  content?: Mapped;
  warnings?: string[] | undefined;
}

export interface MapResult {
  /** This task's share of the input's digest. */
  blocks: string[];
  files: MappedFile[];
}

/** With no inputs, a job only brings the names in `route_stats` up to date. */
export interface ReduceTask {
  runId: string;
  month: Month;
  held: MonthState | undefined;
  replace: boolean;
  append: boolean;
  /** Oldest first. Each is one file, or the parts of one job. */
  inputs: { digests: string[]; parts: StagedFile[] }[];
  /** The month's `btsDigests` after the run. */
  btsDigests: string[] | undefined;
  /** The revision of the lookups. */
  lookups: string | undefined;
}

export interface Reduced {
  state: MonthState;
  added: Record<DeltaTable, StoredParquet[]>;
  superseded: number;
  replaced: number;
  doubts: Doubts;
  named: NamedKeys;
  /** The revision of the lookups that its names and completed airports are from. */
  lookups: string | undefined;
}

/** A file with fewer rows is merged with the month's other small ones. */
export const SMALL_FILE_ROWS = 100_000;
