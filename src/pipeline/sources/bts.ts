import { copyFile } from "node:fs/promises";
import { posix } from "node:path";
import { unique } from "../../base/collections.js";
import { describeMonths, type Month } from "../../base/months.js";
import { someOf } from "../../base/text.js";
import { scratchPath } from "../../base/workspace.js";
import { download, findLatestMonth } from "../../bts/download.js";
import { currentMonth, monthsOfSpec, parseBtsSpec } from "../../bts/months.js";
import { type BtsFile, isWithdrawn, lookupFiles, monthFile, whyUnpublished } from "../../bts/site.js";
import { heldMonths, type LakeState } from "../../lake/journal/state.js";
import type { StepContext } from "../messages.js";
import type { Arrival } from "../reading/input-files.js";
import { UnpublishedError } from "../verdict.js";
import { type Plan, type Source, workKeys } from "../work.js";

/** BTS's files as the inputs of a run. */

/** Where downloads are kept in a lake that has no archive of its own. */
const RAW_FOLDER = "raw/";

const btsName = (monthOrFile: string): string => `BTS ${monthOrFile}`;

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

const btsFileOf = (plan: Plan, { source }: Arrival): BtsFile | undefined => plan.sources[source]?.bts;

export const isArchiveOf = (plan: Plan, arrival: Arrival, month: Month): boolean =>
  btsFileOf(plan, arrival)?.month === month;

/** The data files of the archive that last replaced a month. Lakes that did not record them show it by their name. */
export function lastArchiveOf(state: LakeState, month: Month): string[] | undefined {
  const held = state.months[month];
  const named = held?.sources.filter((digest) => state.inputs[digest]?.name.split("!")[0] === btsName(month)) ?? [];
  return held?.btsDigests ?? (named.length > 0 ? named : undefined);
}

/** Whether `--bts due` passes over this file, so that what users have done to its month since then stays. */
export function isUnrevised(plan: Plan, arrival: Arrival, state: LakeState): boolean {
  const month = btsFileOf(plan, arrival)?.month;
  if (!month || !plan.keepsCorrections) return false;
  // With no archive on record, the user may have loaded these very bytes as a file.
  return (lastArchiveOf(state, month) ?? state.months[month]?.sources ?? []).includes(arrival.digest);
}

/** Names the inputs whose rows go when BTS's archive replaces a month. `staying` are the digests that the run loads. */
export function droppedWarning(state: LakeState, month: Month, staying: readonly string[]): string[] {
  const { sources = [], spentSources = 0 } = state.months[month] ?? {};
  const own = [...staying, ...(lastArchiveOf(state, month) ?? [])];
  const dropped = sources.slice(spentSources).filter((digest) => !own.includes(digest));
  if (dropped.length === 0) return [];
  const names = someOf(unique(dropped.map((digest) => state.inputs[digest]?.name ?? digest)), 10);
  return [`${btsName(month)} replaced its month, which dropped the rows of ${names}. Load again any that still apply.`];
}

export function isFailedLookup(plan: Plan, arrival: Arrival): boolean {
  const file = btsFileOf(plan, arrival);
  return file !== undefined && !file.month && arrival.verdict !== undefined;
}

/** Flights are worth loading without their names, so a lookup that failed does not fail the run. */
export function excuseLookups(plan: Plan, arrivals: readonly Arrival[]): Arrival[] {
  return arrivals.map((arrival) =>
    arrival.verdict && isFailedLookup(plan, arrival)
      ? { ...arrival, verdict: { ...arrival.verdict, status: "ignored" } }
      : arrival,
  );
}

export function btsWarnings(plan: Plan, arrivals: readonly Arrival[]): string[] {
  return arrivals.flatMap((arrival) => {
    if (isFailedLookup(plan, arrival))
      return `${arrival.name} was not loaded, so some names may be missing or old. The next --bts run tries again.`;
    const own = btsFileOf(plan, arrival)?.month;
    const others = unique(arrival.content?.parts.map(({ month }) => month) ?? []).filter((month) => month !== own);
    if (!own || arrival.verdict || others.length === 0) return [];
    return `${arrival.name} also has flights of ${describeMonths(others.sort())}, which were added without replacing.`;
  });
}

/** The months that `due` would pass over, because a later one is held, although BTS failed to deliver them. */
export function owedMonths(plan: Plan, { owed = [] }: LakeState, months: LakeState["months"]): Month[] {
  const lastHeld = Object.keys(months).sort().at(-1) ?? "";
  return unique([...owed, ...plan.sources.flatMap(({ bts }) => bts?.month ?? [])])
    .filter((month) => !months[month] && month < lastHeld && !isWithdrawn(month))
    .sort();
}
