import type { Month } from "../base/months.js";
import type { Lake } from "../lake/journal/open.js";
import { filesOf, type MonthState } from "../lake/journal/state.js";
import { relationOf, tableRelation } from "../lake/tables/relations.js";
import { readVersions, stateOf } from "../lake/upkeep/versions.js";
import { DamageError } from "../storage/json.js";
import { type DamagedLake, damagedAmong } from "./damaged-lake.js";
import { loadKeptMonth } from "./downloads.js";
import { foreignRows } from "./same-rows.js";

/** Finds the most that is left of a month which has lost a file of flights. */

export interface Salvage {
  /** Relations of flights. A later one replaces the same flights in an earlier one. */
  layers: string[];
  /** How many of the month's `sources`, from the first on, they account for wholly. */
  covered: number;
  /** Where they are from, in words. */
  origin: string;
}

/** The month as it was after some of its first inputs. One that a replace has dropped since does not qualify. */
async function bestCopy(damaged: DamagedLake, month: Month, held: MonthState): Promise<Salvage | undefined> {
  const { storage, head, inspection } = damaged;
  const coveredBy = (digests: readonly string[]): number => {
    const start = held.sources.indexOf(digests[0] ?? "");
    const isStart = start >= 0 && start <= held.spentSources;
    const end = start + digests.length;
    return isStart && end > held.spentSources && held.sources.slice(start, end).join() === digests.join() ? end : 0;
  };
  const copyIn = async (lake: Lake, origin: string): Promise<Salvage> => ({
    layers: [await tableRelation(lake, "flights", [month])],
    covered: coveredBy(lake.state.months[month]?.sources ?? []),
    origin,
  });

  const kept = await loadKeptMonth(damaged, month, (digests) => coveredBy(digests) > 0);
  const fromDownload = kept && (await copyIn(kept, "the kept download"));
  if (fromDownload?.covered === held.sources.length) return fromDownload;
  for (const version of (await readVersions(head, inspection.keys)).reverse()) {
    const state = head.state.expired.includes(version.runId) ? undefined : await stateOf(storage, version);
    if (!state || state instanceof DamageError) continue;
    const isWhole = damagedAmong(damaged, filesOf(state, "flights", [month])).length === 0;
    if (isWhole && coveredBy(state.months[month]?.sources ?? []) > (fromDownload?.covered ?? 0))
      return copyIn({ storage, state }, `the month as run ${version.runId} left it`);
  }
  return fromDownload;
}

/** What another engine has left, if anything. Whether it is all of the month is for the rows to show. */
export async function foreignSalvage(damaged: DamagedLake, month: Month): Promise<Salvage | undefined> {
  const rows = await foreignRows(damaged, "flights", month);
  return rows ? { layers: [rows], covered: 0, origin: "another engine's files" } : undefined;
}

/** From the lake's own files and downloads. */
export async function ownSalvage(damaged: DamagedLake, month: Month, held: MonthState): Promise<Salvage> {
  const copy = await bestCopy(damaged, month, held);
  const sound = held.flights.map(({ key }) => key).filter((key) => !damaged.inspection.faults.has(key));
  if (copy && (copy.covered === held.sources.length || sound.length === 0)) return copy;
  const rest = sound.length > 0 ? [await relationOf(damaged.storage, "flights", sound)] : [];
  return {
    layers: [...(copy?.layers ?? []), ...rest],
    covered: copy?.covered ?? 0,
    origin: `${copy ? `${copy.origin} and ` : ""}the month's sound files`,
  };
}
