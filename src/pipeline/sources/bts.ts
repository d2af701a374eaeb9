import { copyFile } from "node:fs/promises";
import { posix } from "node:path";
import { scratchPath } from "../../base/workspace.js";
import { download, findLatestMonth } from "../../bts/download.js";
import { currentMonth, monthsOfSpec, parseBtsSpec } from "../../bts/months.js";
import { type BtsFile, lookupFiles, monthFile, whyUnpublished } from "../../bts/site.js";
import { heldMonths, type LakeState } from "../../lake/journal/state.js";
import type { StepContext } from "../messages.js";
import { UnpublishedError } from "../verdict.js";
import { type Source, workKeys } from "../work.js";

/** BTS's files as the sources of a run. */

/** Where downloads are kept in a lake that has no archive of its own. */
const RAW_FOLDER = "raw/";

export const btsName = (monthOrFile: string): string => `BTS ${monthOrFile}`;

export async function listBts(context: StepContext, runId: string, spec: string, state: LakeState): Promise<Source[]> {
  const holdings = { held: heldMonths(state), owed: state.owed ?? [] };
  const months = await monthsOfSpec(parseBtsSpec(spec), holdings, () => findLatestMonth(context));
  return [...lookupFiles(), ...months.map(monthFile)].map(
    (file): Source => ({
      name: btsName(file.month ?? file.fileName),
      location: file.url,
      size: 0,
      replace: true,
      bts: { ...file, receiptKey: workKeys.receipt(runId, file.fileName) },
      ...(file.month &&
        file.month > currentMonth() && { verdict: { status: "unpublished", reason: whyUnpublished(file.month) } }),
    }),
  );
}

/** Downloads a file and archives it. Within a run it is downloaded once: a second reading gets the same bytes. */
export async function fetchBts(context: StepContext, file: BtsFile & { receiptKey: string }): Promise<string> {
  const { lake, archive = lake, signal } = context;
  const path = scratchPath(context, "input");
  const archived = (await lake.read(file.receiptKey))?.toString();
  if (archived) {
    await archive.download(archived, path, undefined, signal);
    return path;
  }
  const hash = await download(file, path, context);
  if (!hash) throw new UnpublishedError(file.month ? whyUnpublished(file.month) : `${file.url} was not found.`);
  // Named after its bytes, so every revision is kept and a repeat adds nothing.
  const { name, ext } = posix.parse(file.fileName);
  const key = `${context.archive ? "" : RAW_FOLDER}bts/${name}.${hash.slice(0, 16)}${ext}`;
  if ((await archive.size(key)) === undefined) {
    const copy = scratchPath(context, "raw");
    await copyFile(path, copy);
    await archive.upload(key, copy);
  }
  await lake.write(file.receiptKey, key);
  return path;
}
