import { type RawFolder, rawFolder } from "../../bts/download/raw-folder.js";
import type { BtsFile } from "../../bts/site.js";
import { workFolder } from "../../lake/keys.js";
import type { Storage } from "../../storage/storage.js";
import type { StepContext } from "../messages.js";
import type { Verdict } from "../work.js";

/** What the plan, download and map steps leave for each other about a run's downloads. */

export type Download = BtsFile & { runId: string };

export interface DownloadOrder {
  files: Download[];
  /** Fetch each even if the raw folder has it. */
  force: boolean;
  connections: number;
}

/** Where a download is kept, or why there is none. */
export type Receipt = { key: string } | Verdict;

/** How often a stack's download function stores its progress. */
export const PROGRESS_WRITTEN_MS = 15_000;

const folderOf = (runId: string): string => `${workFolder(runId)}downloads/`;

export const downloadKeys = {
  order: (runId: string): string => `${folderOf(runId)}order.json`,
  receipts: (runId: string): string => `${folderOf(runId)}receipts/`,
  receipt: ({ runId, fileName }: Download): string => `${folderOf(runId)}receipts/${fileName}.json`,
  /** What one call of the download step tells the next. */
  handover: (runId: string): string => `${folderOf(runId)}handover.json`,
  /** For whoever follows a run on a stack. */
  progress: (runId: string): string => `${folderOf(runId)}progress.json`,
};

/** A lake that has no raw bucket keeps its downloads in its own `raw/`. */
export const rawPlaceOf = ({ lake, archive }: StepContext): [storage: Storage, root: string] =>
  archive ? [archive, ""] : [lake, "raw/"];

export const rawFolderOf = (context: StepContext): RawFolder => rawFolder(...rawPlaceOf(context));
