import { groupBy } from "../../base/collections.js";
import type { Database } from "../../base/database.js";
import { AIRPORT_COLUMNS, flightColumn } from "../../lake/schema/columns.js";
import type { Airport } from "../../lake/tables/lookup-facts.js";
import { readColumns } from "../../lake/tables/relations.js";

/** Gives each airport of a month one id and one code, so that a route is one route however its files name the airports. */

export interface AirportRef {
  id: number | null;
  code: string | null;
}

/** One of the ways in which a file names an airport. */
export interface Mention extends AirportRef {
  /** The position of the file that has it, in the list that was read. */
  file: number;
}

/** `paths` are local files of flights. */
export function readMentions(db: Database, paths: readonly string[]): Promise<Mention[]> {
  const files = readColumns(AIRPORT_COLUMNS.map(flightColumn), paths);
  const end = (column: string): string =>
    `SELECT file_index AS file, ${column}_airport_id AS id, ${column} AS code FROM ${files}`;
  return db.all<Mention>(`${end("origin")} UNION ${end("dest")} ORDER BY ALL`);
}

/**
 * The flights' own pairs of id and code come first, and among them the latest input's; the lookups fill the gaps.
 * `rankOf` gives a file's input, the later the higher.
 */
export function airportCompleter(
  mentions: readonly Mention[],
  rankOf: (file: number) => number,
  lookups: readonly Airport[],
): (airport: AirportRef) => AirportRef {
  const pairs = mentions
    .filter(({ id, code }) => id !== null && code !== null)
    .sort((a, b) => rankOf(b.file) - rankOf(a.file));
  const tied = lookups.filter(({ id, code }) => id !== null && code !== null);
  // Of equal keys a map keeps the last, so the list is reversed to let the first win.
  const idOf = new Map([...pairs, ...tied].reverse().map(({ id, code }) => [code, id]));
  const pairsOf = groupBy(pairs, ({ id }) => id);
  const codeOf = new Map(tied.map(({ id, code }) => [id, code]));
  return ({ id: givenId, code }) => {
    const id = givenId ?? idOf.get(code) ?? null;
    const [latest, ...others] = pairsOf.get(id) ?? [];
    if (!latest) return { id, code: code ?? codeOf.get(id) ?? null };
    // One input may itself use two codes for an airport, in the month that the code changed.
    const stands = others.some((pair) => pair.code === code && rankOf(pair.file) === rankOf(latest.file));
    return { id, code: stands ? code : latest.code };
  };
}
