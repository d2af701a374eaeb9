import { groupBy, mapLimited } from "../base/collections.js";
import { InputError } from "../base/errors.js";
import { type Month, splitMonth } from "../base/months.js";
import { scratchPath, type Workspace } from "../base/workspace.js";
import { checkZip } from "./download/check.js";
import { saveWhole } from "./download/transfer.js";
import { badStatus, DownloadError, type RequestOptions, request, withTries } from "./http.js";
import { fileMeter } from "./meter.js";
import { totalsUrl } from "./site.js";

/** Downloads BTS's published totals, a year to a request. Each zip is made on request and is under 1 MB, so none is kept. */

export interface TotalsOptions extends RequestOptions {
  connections: number;
  /** When to give up, in milliseconds since the epoch. */
  deadline?: number | undefined;
}

/** The zip with the totals of some months, or why there is none. */
export type TotalsDownload = { months: Month[] } & ({ path: string } | { cause: string });

/** Nothing depends on the totals, so they get less patience than a month. */
const MOST_TRIES = 2;

function fetchZip(url: string, path: string, options: RequestOptions): Promise<void> {
  const attempt = (): Promise<void> =>
    request(url, {}, options, async (reply) => {
      if (reply.status !== 200) throw badStatus(reply);
      await saveWhole({ path, meter: fileMeter() }, reply);
      await checkZip(path);
    });
  return withTries(url, options, attempt, { most: MOST_TRIES });
}

/** `wanted` is in order. */
export async function downloadTotals(
  workspace: Workspace,
  wanted: readonly Month[],
  { connections, deadline, patience }: TotalsOptions,
): Promise<TotalsDownload[]> {
  const timeLimit =
    deadline === undefined ? undefined : AbortSignal.timeout(Math.max(0, Math.ceil(deadline - Date.now())));
  const signal = AbortSignal.any([timeLimit, workspace.signal].filter((each) => each !== undefined));
  const years = [...groupBy(wanted, (month) => splitMonth(month).year).values()];
  // Once a year has failed, the server is not asked for those that have not begun.
  let cause: string | undefined;
  return mapLimited(years, connections, async (months): Promise<TotalsDownload> => {
    if (cause) return { months, cause };
    const path = scratchPath(workspace, "zip");
    try {
      await fetchZip(totalsUrl(months[0] as Month, months.at(-1) as Month), path, { patience, signal });
      return { months, path };
    } catch (error) {
      workspace.signal?.throwIfAborted();
      if (timeLimit?.aborted) cause = "they did not arrive in time";
      else if (error instanceof DownloadError) cause = error.last.message;
      else if (error instanceof InputError) cause = error.message;
      else throw error;
      return { months, cause };
    }
  });
}
