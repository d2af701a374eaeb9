import { mapLimited } from "../base/collections.js";
import { type Month, monthOf } from "../base/months.js";
import type { LakeHead } from "../lake/journal/open.js";
import type { LakeState, StoredFile } from "../lake/journal/state.js";
import type { DeltaTable } from "../lake/schema/columns.js";
import type { Inspection } from "../lake/upkeep/contents/inspect.js";
import { type Mending, problemOf, record, setAside } from "../lake/upkeep/mending.js";
import type { StepContext } from "../pipeline/messages.js";

/** What the second half of a repair works on: a lake that opens, and all that is wrong with its files. */
export interface DamagedLake extends Mending, StepContext {
  head: LakeHead;
  inspection: Inspection;
  /** The state to commit. Each step changes it in place. */
  state: LakeState;
  /** The statistics of data files, by key. A step that writes a file adds its own. */
  statistics: Map<string, string>;
}

export function damagedAmong<File extends StoredFile>({ inspection }: DamagedLake, files: readonly File[]): File[] {
  return files.filter(({ key }) => inspection.faults.has(key));
}

/** Sets damaged files aside, and records for each what was done. */
export async function giveUp(
  damaged: DamagedLake,
  files: readonly StoredFile[],
  action: string,
  lost: string | null = null,
): Promise<void> {
  await mapLimited(files, 1, async ({ key }) => {
    await setAside(damaged, key);
    record(damaged, problemOf({ key, fault: damaged.inspection.faults.get(key) as string }), action, lost);
  });
}

/** The keys of the files that are there and that a table's Delta log lists, which may be another engine's. */
export function loggedKeys({ inspection }: DamagedLake, table: DeltaTable, month?: Month): string[] {
  return [...inspection.logged[table].values()]
    .filter(({ partitionValues: at }) => !month || monthOf(Number(at?.year), Number(at?.month)) === month)
    .map(({ path }) => `${table}/${path}`)
    .filter((key) => inspection.keys.has(key));
}
