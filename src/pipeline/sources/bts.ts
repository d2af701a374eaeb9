import { InputError } from "../../base/errors.js";
import { checkConnections } from "../../bts/connections.js";
import { findLatestMonth } from "../../bts/latest.js";
import { currentMonth, monthsOfSpec, parseBtsSpec, whyUnpublished } from "../../bts/months.js";
import { lookupFiles, monthFile } from "../../bts/site.js";
import { heldMonths, type LakeState } from "../../lake/journal/state.js";
import { readJson, requireJson, writeJson } from "../../storage/json.js";
import type { RunRequest, StepContext } from "../messages.js";
import { UnpublishedError } from "../verdict.js";
import type { Source } from "../work.js";
import { downloadAlone } from "./download-queue.js";
import { type Download, type DownloadOrder, downloadKeys, type Receipt, rawFolderOf } from "./downloads.js";

/** BTS's files as the sources of a run. */

export const btsName = (monthOrFile: string): string => `BTS ${monthOrFile}`;

export async function listBts(context: StepContext, runId: string, spec: string, state: LakeState): Promise<Source[]> {
  const holdings = { held: heldMonths(state), owed: state.owed ?? [] };
  const months = await monthsOfSpec(parseBtsSpec(spec), holdings, () => findLatestMonth(rawFolderOf(context), context));
  return [...lookupFiles(), ...months.map(monthFile)].map(
    (file): Source => ({
      name: btsName(file.month ?? file.fileName),
      location: file.url,
      size: 0,
      replace: true,
      bts: { ...file, runId },
      ...(file.month &&
        file.month > currentMonth() && { verdict: { status: "unpublished", reason: whyUnpublished(file.month) } }),
    }),
  );
}

/** Leaves the download step its order. */
export function orderDownloads(
  { lake }: StepContext,
  runId: string,
  sources: readonly Source[],
  { force = false, connections }: RunRequest,
): Promise<void> {
  const files = sources.flatMap(({ bts, verdict }) => (bts && !verdict ? [bts] : []));
  const order: DownloadOrder = { files, force, connections: checkConnections(connections) };
  return writeJson(lake, downloadKeys.order(runId), order);
}

/** A local file of a download, only to be read. Within a run, each reading gets the same bytes. */
export async function fetchBts(context: StepContext, file: Download): Promise<string> {
  const { lake } = context;
  // A program that drives the steps itself may know nothing of the download step.
  const receipt =
    (await readJson<Receipt>(lake, downloadKeys.receipt(file))) ??
    (await downloadAlone(
      context,
      file,
      (
        await requireJson<DownloadOrder>(lake, downloadKeys.order(file.runId))
      ).force,
    ));
  if ("key" in receipt) return rawFolderOf(context).storage.localPath(receipt.key);
  throw receipt.status === "unpublished" ? new UnpublishedError(receipt.reason) : new InputError(receipt.reason);
}
