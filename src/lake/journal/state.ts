import type { Month } from "../../base/months.js";
import type { DeltaTable } from "../schema/columns.js";

/** Everything a lake holds after one commit. It is stored whole, so opening a lake never replays a log. */
export interface LakeState {
  /** The id of every commit so far, oldest first. An id's index is its journal version. */
  runs: string[];
  /** Each Delta table's version; -1 before it exists. */
  versions: Record<DeltaTable, number>;
  months: Record<Month, MonthState>;
  /** The flight files whose rows the months hold, by digest. */
  inputs: Record<string, HeldFile>;
  lookups: LookupsState | null;
  /** Every carrier code and airport the lake has seen, to tell at once that a new lookup renames none of them. */
  named: NamedKeys;
  /** Runs whose files `vacuum` has deleted. */
  expired: string[];
  /** Months that BTS failed to deliver while later ones loaded. The monthly run asks for them again. */
  owed?: Month[];
}

export interface DataFile {
  key: string;
  size: number;
  rows: number;
}

export interface MonthState extends Record<DeltaTable, DataFile[]> {
  /** Names this set of flights; it changes whenever they do. */
  revision: string;
  /** Digests of the inputs applied since the month was last replaced, oldest first. */
  sources: string[];
  /** How many of the first `sources` have no rows left. */
  spentSources: number;
  /** By digest, for those of `sources` that were not simply upserted. */
  manners?: Record<string, Manner>;
  /** The data files of the BTS archive that last replaced the month. A later replace does not clear it. */
  btsDigests?: string[] | undefined;
  /** Whether some flight names an airport by id alone, or by code alone. */
  idOnly: boolean;
  codeOnly: boolean;
}

/** How an input was applied to a month. */
export interface Manner {
  /** It was a part of a job, and this is the digest of that job's first part in the month. */
  partOf?: string;
  appended?: true;
  /** It was loaded again while the month may still have had rows of it. */
  repeated?: true;
}

export interface RejectsFile {
  key: string;
  /** Added to the file's line numbers, which count from the start of one batch of the input. */
  lineOffset: number;
}

export interface HeldFile {
  name: string;
  runId: string;
  months: Month[];
  rejectedRows: number;
  badValues: number;
  rejects: RejectsFile[];
}

export interface LookupsState {
  revision: string;
  /** The lookup files loaded, by digest, oldest first. */
  inputs: Record<string, HeldFile>;
}

export interface NamedKeys {
  carriers: string[];
  /** Codes, and ids as text. */
  airports: string[];
}

export function emptyState(): LakeState {
  return {
    runs: [],
    versions: { flights: -1, route_stats: -1 },
    months: {},
    inputs: {},
    lookups: null,
    named: { carriers: [], airports: [] },
    expired: [],
  };
}

export function heldMonths(state: LakeState): Month[] {
  return Object.keys(state.months).sort();
}

export function filesOf(state: LakeState, table: DeltaTable, months: readonly Month[] = heldMonths(state)): DataFile[] {
  return months.flatMap((month) => state.months[month]?.[table] ?? []);
}

/** Flight files and lookups together. */
export function heldFiles(state: LakeState): HeldFile[] {
  return [...Object.values(state.inputs), ...Object.values(state.lookups?.inputs ?? {})];
}

/** Whether these bytes were loaded and no replace or restore has dropped any of their months since. */
export function isHeld(state: LakeState, digest: string): boolean {
  if (state.lookups?.inputs[digest]) return true;
  return state.inputs[digest]?.months.every((month) => state.months[month]?.sources.includes(digest)) ?? false;
}

/** The sources that `inputs` become, in order, with their manners. An input is the digests of one file or of a job's parts. */
export function mannersOf(inputs: readonly string[][], append: boolean): Map<string, Manner> {
  const manners = new Map<string, Manner>();
  for (const digests of inputs) {
    for (const digest of digests) {
      // Bytes that come twice count where they come last.
      manners.delete(digest);
      manners.set(digest, {
        ...(digests.length > 1 && { partOf: digests[0] as string }),
        ...(append && { appended: true }),
      });
    }
  }
  return manners;
}

/** Whether the month holds exactly what replacing it with these inputs would leave. */
export function holdsOnly(state: LakeState, month: Month, inputs: readonly string[][], append = false): boolean {
  const held = state.months[month];
  if (!held) return false;
  const wanted = [...mannersOf(inputs, append)];
  const extra = held.sources.length - wanted.length;
  if (extra < 0 || extra > held.spentSources) return false;
  return wanted.every(([digest, manner], index) => {
    const { partOf, appended, repeated } = held.manners?.[digest] ?? {};
    // The first input meets no other, so appending it is the same as upserting it.
    const isAppliedAlike = partOf === manner.partOf && (appended === manner.appended || inputs[0]?.includes(digest));
    return held.sources[extra + index] === digest && isAppliedAlike && !repeated;
  });
}
