import { groupBy } from "../../base/collections.js";

/** The facts: all that the lookup files have said so far, merged. The three lookup tables are derived from them. */

/** A name gives way only to one of the same rank or higher. */
export const NAME_RANKS = { history: 0, other: 1, described: 2 } as const;

export interface LookupRow {
  name?: string | undefined;
  rank?: number | undefined;
  /** For an airport: the later the file that named it, the higher. One file may name its id and another its code. */
  turn?: number | undefined;
  country?: string | undefined;
  /** For an airport id: the code that a file gave beside it, and whether that airport has closed. */
  code?: string | undefined;
  closed?: boolean | undefined;
  manufacturer?: string | undefined;
  model?: string | undefined;
}

/** Lists of key and row. Airports are kept by id and by code, since the file that ties them may come later. */
export type LookupFacts = Record<"carriers" | "airportIds" | "airportCodes" | "aircraft", [string, LookupRow][]>;

export interface Airport {
  id: number | null;
  code: string | null;
  name: string | null;
}

function overlay(earlier: LookupRow | undefined, later: LookupRow): LookupRow {
  const keepsName =
    earlier?.name !== undefined && (later.name === undefined || (earlier.rank ?? 0) > (later.rank ?? 0));
  return { ...earlier, ...later, ...(keepsName && { name: earlier.name, rank: earlier.rank, turn: earlier.turn }) };
}

function overlayAll(earlier: LookupFacts, later: Partial<LookupFacts>, airportStamp: LookupRow): LookupFacts {
  const merged = { ...earlier };
  for (const list of Object.keys(merged) as (keyof LookupFacts)[]) {
    const rows = new Map(earlier[list]);
    const stamp = list === "airportIds" || list === "airportCodes" ? airportStamp : {};
    for (const [key, row] of later[list] ?? []) rows.set(key, overlay(rows.get(key), { ...row, ...stamp }));
    merged[list] = [...rows];
  }
  return merged;
}

/** A file that changes nothing gives `earlier` back, so callers can tell that it need not load again. */
export function mergeFacts(earlier: LookupFacts, later: Partial<LookupFacts>): LookupFacts {
  const airportRows = [...earlier.airportIds, ...earlier.airportCodes];
  const turn = 1 + airportRows.reduce((last, [, row]) => Math.max(last, row.turn ?? 0), 0);
  const merged = overlayAll(earlier, later, { turn });
  const same = (a: object, b: object): boolean => JSON.stringify(a) === JSON.stringify(b);
  return same(overlayAll(earlier, later, {}), earlier) && same(airportsOf(merged), airportsOf(earlier))
    ? earlier
    : merged;
}

/** No id and no code stands twice, so neither join can multiply flights. */
export function airportsOf({ airportIds, airportCodes }: LookupFacts): Airport[] {
  const described = (rows: [string, LookupRow][]): Map<string | undefined, [string, LookupRow][]> =>
    groupBy(
      rows.filter(([, row]) => row.rank === NAME_RANKS.described && row.name),
      ([, row]) => row.name,
    );
  const [idsByName, codesByName] = [described(airportIds), described(airportCodes)];
  // BTS's two lists share their descriptions, which ties an id to a code where each stands once.
  const codeByName = ({ name }: LookupRow): string | undefined =>
    idsByName.get(name)?.length === 1 && codesByName.get(name)?.length === 1
      ? codesByName.get(name)?.[0]?.[0]
      : undefined;
  // When airports have shared a code, it goes to the one that a file tied to it and that is still open.
  const claim = (row: LookupRow): number => (row.code ? (row.closed ? 1 : 2) : 0);
  const byCode = new Map(airportCodes);
  const taken = new Set<string>();
  const airports: Airport[] = [];
  for (const [id, row] of airportIds.toSorted(([, a], [, b]) => claim(b) - claim(a))) {
    const wanted = row.code ?? codeByName(row);
    const code = wanted && !taken.has(wanted) ? wanted : null;
    if (code) taken.add(code);
    const coded = byCode.get(code ?? "") ?? {};
    const { name = null } = (coded.turn ?? 0) > (row.turn ?? 0) ? overlay(row, coded) : overlay(coded, row);
    airports.push({ id: Number(id), code, name });
  }
  const untied = airportCodes.filter(([code]) => !taken.has(code));
  return [...airports, ...untied.map(([code, { name = null }]) => ({ id: null, code, name }))];
}
