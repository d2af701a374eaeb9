import { posix } from "node:path";
import type { Month } from "../base/months.js";
import { scratchPath } from "../base/workspace.js";
import { DOWNLOAD_FOLDERS } from "../bts/download/folders.js";
import { type BtsFile, lookupFiles, monthFile } from "../bts/site.js";
import { type Lake, openState } from "../lake/journal/open.js";
import type { LookupFacts } from "../lake/tables/lookup-facts.js";
import { readFacts } from "../lake/tables/lookups.js";
import { runLocally } from "../pipeline/local.js";
import type { NamedLocation } from "../pipeline/messages.js";
import { btsName } from "../pipeline/sources/bts.js";
import { rawPlaceOf } from "../pipeline/sources/downloads.js";
import { folderStorage } from "../storage/folder.js";
import type { DamagedLake } from "./damaged-lake.js";

/** Reads the downloads that earlier runs kept, each into a lake of its own in the scratch folder. BTS is not asked. */

/** A file's kept editions, newest first, under the name that `run --bts` gives it. */
async function editionsOf(damaged: DamagedLake, { fileName, month }: BtsFile): Promise<NamedLocation[]> {
  const [storage, root] = rawPlaceOf(damaged);
  const folder = root + DOWNLOAD_FOLDERS.files;
  return (await storage.list(folder))
    .filter(({ key }) => key.startsWith(`${folder}${posix.parse(fileName).name}.`))
    .filter(({ key }) => !damaged.inspection.spares.has(key))
    .sort((a, b) => b.modified - a.modified)
    .map(({ key }) => ({ location: `${storage.url}/${key}`, name: btsName(month ?? fileName) }));
}

async function loadApart({ db, scratch, signal }: DamagedLake, inputs: NamedLocation[]): Promise<Lake> {
  const lake = folderStorage(scratchPath({ db, scratch }, "lake"));
  await runLocally({ db, scratch, signal, lake, withoutReport: true }, { inputs });
  return openState(lake);
}

/** A lake with only the kept edition of a month whose files' digests the caller `accepts`, if there is one. */
export async function loadKeptMonth(
  damaged: DamagedLake,
  month: Month,
  accepts: (digests: string[]) => boolean,
): Promise<Lake | undefined> {
  for (const edition of await editionsOf(damaged, monthFile(month))) {
    const lake = await loadApart(damaged, [edition]);
    const loaded = lake.state.months[month];
    if (loaded && accepts(loaded.sources)) return lake;
  }
  return undefined;
}

/** What the newest kept editions of BTS's lookups say. */
export async function keptFacts(damaged: DamagedLake): Promise<LookupFacts> {
  const editions = await Promise.all(lookupFiles().map((file) => editionsOf(damaged, file)));
  const inputs = editions.flatMap((each) => each.slice(0, 1));
  const lake = inputs.length > 0 ? await loadApart(damaged, inputs) : undefined;
  return readFacts(lake?.storage ?? damaged.storage, lake?.state.lookups);
}
