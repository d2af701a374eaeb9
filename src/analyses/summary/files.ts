import { copyFile } from "node:fs/promises";
import { mapLimited } from "../../base/collections.js";
import { LakeError } from "../../base/errors.js";
import type { Month } from "../../base/months.js";
import { readParquet } from "../../base/sql.js";
import { scratchPath, type Workspace } from "../../base/workspace.js";
import { LAKE_FORMAT } from "../../lake/journal/format.js";
import type { Lake } from "../../lake/journal/open.js";
import type { MonthState } from "../../lake/journal/state.js";
import { summaryKey } from "../../lake/keys.js";
import { writeSealedParquet } from "../../lake/tables/parquet.js";
import { tableRelation } from "../../lake/tables/relations.js";
import { PARALLEL_REQUESTS, type Storage } from "../../storage/storage.js";
import { flagNoArrivals } from "./decided.js";
import { routeTotals, SHAPE, SUMMARY_COLUMNS, summaryQuery } from "./shape.js";

/** Writes and fetches monthly summaries. One that is missing or unreadable is made again from its month's flights. */

const REBUILDS_AT_ONCE = 2;

/** Writes a month's summary to a scratch file, and gives its path. */
export function writeSummary(workspace: Workspace, flights: string, routes: string): Promise<string> {
  return writeSealedParquet(workspace, summaryQuery(flights, routes));
}

export function storeSummary(storage: Storage, revision: string, path: string): Promise<void> {
  return storage.upload(summaryKey(revision, SHAPE), path);
}

export interface SummaryFiles {
  /** Local files, one a month. */
  paths(months: readonly Month[]): Promise<string[]>;
  /** Rebuilds those of the files in use that cannot be read, and says whether there were any. */
  repair(): Promise<boolean>;
}

export function summaryFiles(lake: Lake, workspace: Workspace): SummaryFiles {
  const revisionOf = (month: Month): string => (lake.state.months[month] as MonthState).revision;
  const inUse = new Map<Month, string>();
  // One request at a time, so that questions asked together do not each rebuild the same summary.
  let lastRequest: Promise<unknown> = Promise.resolve();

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
    // Reading a lake of an earlier format leaves it as it is.
    if (lake.state.format < LAKE_FORMAT) return path;
    const copy = scratchPath(workspace, "parquet");
    await copyFile(path, copy);
    // Someone who may only read the lake still gets an answer.
    await storeSummary(lake.storage, revisionOf(month), copy).catch(() => {});
    return path;
  }

  async function pathsOf(months: readonly Month[]): Promise<string[]> {
    const lacking = (): Month[] => months.filter((month) => !inUse.has(month));
    await mapLimited(lacking(), PARALLEL_REQUESTS, async (month) => {
      const path = await fetch(month);
      if (path) inUse.set(month, path);
    });
    await mapLimited(lacking(), REBUILDS_AT_ONCE, async (month) => inUse.set(month, await rebuild(month)));
    return months.map((month) => inUse.get(month) as string);
  }

  async function isReadable(path: string): Promise<boolean> {
    try {
      await workspace.db.run(`SELECT max(hash(${SUMMARY_COLUMNS.join(", ")})) FROM ${readParquet([path])}`);
      return true;
    } catch {
      workspace.signal?.throwIfAborted();
      return false;
    }
  }

  return {
    paths(months) {
      const request = lastRequest.then(() => pathsOf(months));
      lastRequest = request.catch(() => {});
      return request;
    },
    async repair() {
      await lastRequest;
      const repaired = await mapLimited([...inUse], REBUILDS_AT_ONCE, async ([month, path]) => {
        if (await isReadable(path)) return false;
        inUse.set(month, await rebuild(month));
        return true;
      });
      return repaired.includes(true);
    },
  };
}
