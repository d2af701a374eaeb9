import type { Month } from "../../base/months.js";
import type { DeltaTable, LookupTable, MonthlyTable } from "../schema/columns.js";

/**
 * Everything a lake holds after one commit. It is stored whole as JSON, so opening a lake never replays a log, and
 * the field names here are part of the lake format. A digest is the hash of a file's bytes, by which the lake knows it.
 */
export interface LakeState {
  /** The lake format that it was written in; 0 before the first commit. */
  format: number;
  /** The id of every commit so far, oldest first. An id's index is its journal version. */
  runs: string[];
  /** Each Delta table's version; -1 before it exists. */
  versions: Record<DeltaTable, number>;
  /** What each table's Delta log declares. Format 1 kept no record of it. */
  schemas: Partial<Record<DeltaTable, TableSchema>>;
  months: Record<Month, MonthState>;
  /** The flight files whose rows the months hold, by digest. */
  inputs: Record<string, HeldFile>;
  lookups: LookupsState | null;
  /** Every carrier and airport the lake has seen, to tell without reading a month that a new lookup renames none. */
  named: NamedKeys;
  /** Runs whose files `vacuum` has deleted. */
  expired: string[];
  /** Months that BTS failed to deliver while later ones loaded. The monthly run asks for them again. */
  owed?: Month[];
}

export interface TableSchema {
  /** The table's id and time of creation, which every `metaData` action in its log repeats. */
  id: string;
  createdTime: number;
  columns: string[];
}

/** A file that the state lists. One that was written in format 1 has no checksum. */
export interface StoredFile {
  key: string;
  size?: number;
  sha256?: string;
}

export interface DataFile extends StoredFile {
  size: number;
  rows: number;
}

export interface MonthState extends Record<MonthlyTable, DataFile[]> {
  /** Names this set of flights; it changes whenever they do. */
  revision: string;
  /** Digests of the files applied since the month was last replaced, oldest first. */
  sources: string[];
  /** How many `sources`, from the first on, have lost all their rows to later ones. */
  spentSources: number;
  /** How each of `sources` was applied, by digest. A plain upsert has no entry. */
  manners?: Record<string, Manner>;
  /** Digests of the files in the BTS archive that last replaced the month. A later replace does not clear it. */
  btsDigests?: string[] | undefined;
  /** Whether some flight names an airport by id alone, or by code alone. */
  idOnly: boolean;
  codeOnly: boolean;
}

/** How a file was applied to a month. */
export interface Manner {
  /** It was a part of a job, and this is the digest of that job's first part in the month. */
  partOf?: string;
  /** It was loaded with `--append`. */
  appended?: true;
  /** It was loaded again while the month may still have had rows of it. */
  repeated?: true;
}

export interface RejectsFile extends StoredFile {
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
  /** For flights: how many columns the table had when the file was read. Format 1 kept no record of it. */
  columns?: number | undefined;
}

/** One revision of the lookups: a file for each table, and the facts that they are made from. */
export interface Lookups {
  revision: string;
  files: Record<LookupTable | "facts", StoredFile> & { aircraftFacts?: StoredFile };
}

export interface LookupsState extends Lookups {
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
    format: 0,
    runs: [],
    versions: { flights: -1, route_stats: -1, carriers: -1, airports: -1, aircraft: -1 },
    schemas: {},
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

export function filesOf(
  state: LakeState,
  table: MonthlyTable,
  months: readonly Month[] = heldMonths(state),
): DataFile[] {
  return months.flatMap((month) => state.months[month]?.[table] ?? []);
}

export function heldLookups({ lookups }: LakeState): Lookups | undefined {
  return lookups ? { revision: lookups.revision, files: lookups.files } : undefined;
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

/** The manner of each file of `inputs`, in order. An input is given as the digest of a file, or those of a job's parts. */
export function mannersOf(inputs: readonly string[][], append: boolean): Map<string, Manner> {
  const manners = new Map<string, Manner>();
  for (const digests of inputs) {
    for (const digest of digests) {
      // A file that is given twice takes the later place in the order.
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
  // The month may list other files before these, as long as none of their rows is left.
  const earlier = held.sources.length - wanted.length;
  if (earlier < 0 || earlier > held.spentSources) return false;
  return wanted.every(([digest, manner], index) => {
    const { partOf, appended, repeated } = held.manners?.[digest] ?? {};
    if (held.sources[earlier + index] !== digest || partOf !== manner.partOf || repeated) return false;
    // The first input has no earlier rows to replace, so appending it is the same as upserting it.
    return appended === manner.appended || inputs[0]?.includes(digest);
  });
}
