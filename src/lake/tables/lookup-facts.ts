import { groupBy } from "../../base/collections.js";

/** The facts: all that the lookup files have said so far, merged. The three lookup tables are derived from them. */

/**
 * A name is replaced only by one of the same rank or higher. `history` is from a list of carriers' past names, and
 * `described` from one of BTS's Code and Description lists.
 */
export const NAME_RANKS = { history: 0, other: 1, described: 2 } as const;

export interface LookupRow {
  name?: string | undefined;
  rank?: number | undefined;
  /** For an airport: higher for a later file. If one file names its id and another its code, the later name wins. */
  turn?: number | undefined;
  country?: string | undefined;
  /** For an airport id: the code that a file gave beside it, and whether that airport has closed. */
  code?: string | undefined;
  closed?: boolean | undefined;
  latitude?: number | undefined;
  longitude?: number | undefined;
  manufacturer?: string | undefined;
  model?: string | undefined;
  year_built?: number | undefined;
  /** For an aircraft in the FAA's register: its key in `aircraftModels`. */
  model_code?: string | undefined;
  /** For such an aircraft: the maker or model that a later file gave, which wins over the register's. */
  corrected?: Pick<LookupRow, "manufacturer" | "model"> | undefined;
}

/** Lists of key and row. Airports by id and by code are kept apart, as are aircraft and models: either may come later. */
export type LookupFacts = Record<
  "carriers" | "airportIds" | "airportCodes" | "aircraft" | "aircraftModels",
  [string, LookupRow][]
>;

export function noFacts(): LookupFacts {
  return { carriers: [], airportIds: [], airportCodes: [], aircraft: [], aircraftModels: [] };
}

export interface Airport {
  id: number | null;
  code: string | null;
  name: string | null;
  latitude: number | null;
  longitude: number | null;
}

/** The later row wins, except that it cannot replace a name of higher rank. */
function overlay(earlier: LookupRow | undefined, later: LookupRow): LookupRow {
  const keepsName =
    earlier?.name !== undefined && (later.name === undefined || (earlier.rank ?? 0) > (later.rank ?? 0));
  return { ...earlier, ...later, ...(keepsName && { name: earlier.name, rank: earlier.rank, turn: earlier.turn }) };
}

function overlayAircraft(earlier: LookupRow | undefined, later: LookupRow): LookupRow {
  if (!earlier?.model_code) return { ...earlier, ...later };
  if (later.model_code) {
    // With another model, the tail number has passed to another aircraft.
    return later.model_code === earlier.model_code ? { ...earlier, ...later, corrected: undefined } : later;
  }
  const { manufacturer = earlier.corrected?.manufacturer, model = earlier.corrected?.model, ...others } = later;
  return { ...earlier, ...others, corrected: { manufacturer, model } };
}

function overlayAll(earlier: LookupFacts, later: Partial<LookupFacts>, airportStamp: LookupRow): LookupFacts {
  const merged = { ...earlier };
  for (const list of Object.keys(merged) as (keyof LookupFacts)[]) {
    if (!later[list]?.length) continue;
    const rows = new Map(earlier[list]);
    const over = list === "aircraft" ? overlayAircraft : overlay;
    const stamp = list === "airportIds" || list === "airportCodes" ? airportStamp : {};
    for (const [key, row] of later[list]) rows.set(key, over(rows.get(key), { ...row, ...stamp }));
    merged[list] = [...rows];
  }
  return merged;
}

const isSame = (a: object, b: object): boolean => JSON.stringify(a) === JSON.stringify(b);

/** A file that changes nothing gives `earlier` back, so callers can tell that it need not load again. */
export function mergeFacts(earlier: LookupFacts, later: Partial<LookupFacts>): LookupFacts {
  const airportRows = [...earlier.airportIds, ...earlier.airportCodes];
  const turn = 1 + airportRows.reduce((last, [, row]) => Math.max(last, row.turn ?? 0), 0);
  const merged = overlayAll(earlier, later, { turn });
  // The turns always go up, so they are left out of the comparison, unless they change an airport's name.
  const changesFacts = !isSame(overlayAll(earlier, later, {}), earlier);
  return changesFacts || !isSame(airportsOf(merged), airportsOf(earlier)) ? merged : earlier;
}

/** The rows of `aircraft`. */
export function aircraftOf({ aircraft, aircraftModels }: LookupFacts): (LookupRow & { tail_num: string })[] {
  const models = new Map(aircraftModels);
  return aircraft.map(([tail_num, row]) => {
    const registered = models.get(row.model_code ?? "");
    return {
      tail_num,
      manufacturer: row.corrected?.manufacturer ?? registered?.manufacturer ?? row.manufacturer,
      model: row.corrected?.model ?? registered?.model ?? row.model,
      year_built: row.year_built,
    };
  });
}

/** The keys of the rows that BTS described, by description. */
function keysByName(rows: [string, LookupRow][]): Map<string | undefined, string[]> {
  const described = rows.filter(([, row]) => row.rank === NAME_RANKS.described && row.name);
  const groups = groupBy(described, ([, row]) => row.name);
  return new Map([...groups].map(([name, group]) => [name, group.map(([key]) => key)]));
}

/** When airports have shared a code, it goes to one that a file tied to it, and among those to one still open. */
function claimToCode({ code, closed }: LookupRow): number {
  if (!code) return 0;
  return closed ? 1 : 2;
}

function airportOf(id: number | null, code: string | null, row: LookupRow): Airport {
  const { name = null, latitude = null, longitude = null } = row;
  return { id, code, name, latitude, longitude };
}

/** The rows of `airports`. No id and no code appears twice, so a join on either cannot multiply flights. */
export function airportsOf({ airportIds, airportCodes }: LookupFacts): Airport[] {
  const [idsByName, codesByName] = [keysByName(airportIds), keysByName(airportCodes)];
  // BTS's lists of ids and of codes use the same descriptions, so one that appears once in each ties the two.
  const codeByName = ({ name }: LookupRow): string | undefined => {
    const codes = codesByName.get(name);
    return idsByName.get(name)?.length === 1 && codes?.length === 1 ? codes[0] : undefined;
  };
  const byCode = new Map(airportCodes);
  const taken = new Set<string>();
  const airports: Airport[] = [];
  for (const [id, row] of airportIds.toSorted(([, a], [, b]) => claimToCode(b) - claimToCode(a))) {
    const wanted = row.code ?? codeByName(row);
    const code = wanted && !taken.has(wanted) ? wanted : null;
    if (code) taken.add(code);
    const coded = byCode.get(code ?? "") ?? {};
    const both = (coded.turn ?? 0) > (row.turn ?? 0) ? overlay(row, coded) : overlay(coded, row);
    airports.push(airportOf(Number(id), code, both));
  }
  const untied = airportCodes.filter(([code]) => !taken.has(code));
  return [...airports, ...untied.map(([code, row]) => airportOf(null, code, row))];
}
