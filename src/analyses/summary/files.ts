import { copyFile } from "node:fs/promises";
import { mapLimited } from "../../base/collections.js";
import { LakeError } from "../../base/errors.js";
import type { Month } from "../../base/months.js";
import { literal, readParquet } from "../../base/sql.js";
import { scratchPath, type Workspace } from "../../base/workspace.js";
import type { Lake } from "../../lake/journal/open.js";
import type { MonthState } from "../../lake/journal/state.js";
import { summaryKey } from "../../lake/keys.js";
import { PARQUET_OPTIONS } from "../../lake/tables/parquet.js";
import { tableRelation } from "../../lake/tables/relations.js";
import { PARALLEL_REQUESTS, type Storage } from "../../storage/storage.js";
import { flagNoArrivals } from "./decided.js";
import { routeTotals, SHAPE, SUMMARY_COLUMNS, summaryQuery } from "./shape.js";

/** Writes and fetches monthly summaries. One that is missing or unreadable is made again from its month's flights. */

const REBUILDS_AT_ONCE = 2;

/** Writes a month's summary to a scratch file, and gives its path. */
export async function writeSummary(workspace: Workspace, flights: string, routes: string): Promise<string> {
  const path = scratchPath(workspace, "parquet");
  await workspace.db.run(`COPY (${summaryQuery(flights, routes)}) TO ${literal(path)} (${PARQUET_OPTIONS})`);
  return path;
}

export function storeSummary(storage: Storage, revision: string, path: string): Promise<void> {
  return storage.upload(summaryKey(revision, SHAPE), path);
}

export interface SummaryFiles {
  /** Local files, one a month. */
  paths(): Promise<string[]>;
  /** Rebuilds those of the files in use that cannot be read, and says whether there were any. */
  repair(): Promise<boolean>;
}

export function summaryFiles(lake: Lake, workspace: Workspace, months: readonly Month[]): SummaryFiles {
  const revisionOf = (month: Month): string => (lake.state.months[month] as MonthState).revision;
  let inUse: Promise<string[]> | undefined;

  async function fetch(month: Month): Promise<string | undefined> {
    try {
      return await lake.storage.localPath(summaryKey(revisionOf(month), SHAPE));
    } catch (error) {
      if (error instanceof LakeError) return undefined;
      throw error;
    }
  }

  async function rebuild(month: Month): Promise<string> {
    const flights = await flagNoArrivals(workspace.db, await tableRelation(lake, "flights", [month]));
    const path = await writeSummary(workspace, flights, `(${routeTotals(flights)})`);
    const copy = scratchPath(workspace, "parquet");
    await copyFile(path, copy);
    // Someone who may only read the lake still gets an answer.
    await storeSummary(lake.storage, revisionOf(month), copy).catch(() => {});
    return path;
  }

  const complete = (found: readonly (string | undefined)[]): Promise<string[]> =>
    mapLimited(months, REBUILDS_AT_ONCE, async (month, index) => found[index] ?? rebuild(month));

  async function ifReadable(path: string): Promise<string | undefined> {
    try {
      await workspace.db.run(`SELECT max(hash(${SUMMARY_COLUMNS.join(", ")})) FROM ${readParquet([path])}`);
      return path;
    } catch {
      workspace.signal?.throwIfAborted();
      return undefined;
    }
  }

  return {
    paths() {
      inUse ??= mapLimited(months, PARALLEL_REQUESTS, fetch).then(complete);
      return inUse;
    },
    async repair() {
      const readable = await mapLimited((await inUse) ?? [], REBUILDS_AT_ONCE, ifReadable);
      if (!readable.includes(undefined)) return false;
      inUse = complete(readable);
      await inUse;
      return true;
    },
  };
}
