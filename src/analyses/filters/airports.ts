import { unique } from "../../base/collections.js";
import type { Database } from "../../base/database.js";
import type { Month } from "../../base/months.js";
import { quote } from "../../base/text.js";
import { AIRPORT_ID_PATTERN } from "../../input/values/texts.js";
import type { Lake } from "../../lake/journal/open.js";
import { tableRelation } from "../../lake/tables/relations.js";
import { isOneOf } from "./conditions.js";

export const isAirportId = (airport: string): boolean => new RegExp(AIRPORT_ID_PATTERN).test(airport);

/**
 * A condition that one end of a flight is among `airports`, which are codes or BTS ids. A flight that has only an id
 * is found by its code, and the other way round, if the lookups tie the two together.
 */
export async function airportCondition(
  lake: Lake,
  db: Database,
  months: readonly Month[],
  end: "origin" | "dest",
  airports: readonly string[],
): Promise<string> {
  const id = `${end}_airport_id`;
  const codes = airports.filter((airport) => !isAirportId(airport));
  const ids = airports.filter(isAirportId).map(Number);
  const some = (lack: "idOnly" | "codeOnly"): boolean => months.some((month) => lake.state.months[month]?.[lack]);
  const tied = async (wanted: string, condition: string): Promise<(string | number)[]> => {
    const rows = await db.all<{ value: string | number }>(`SELECT ${wanted} AS value
      FROM ${await tableRelation(lake, "airports")} WHERE ${condition} AND value IS NOT NULL`);
    return rows.map(({ value }) => value);
  };
  const ways = [
    codes.length > 0 && isOneOf(end, codes),
    ids.length > 0 && isOneOf(id, ids),
    codes.length > 0 && some("idOnly") && `${end} IS NULL AND ${isOneOf(id, await tied("id", isOneOf("code", codes)))}`,
    ids.length > 0 && some("codeOnly") && `${id} IS NULL AND ${isOneOf(end, await tied("code", isOneOf("id", ids)))}`,
  ];
  return `(${ways.filter(Boolean).join(" OR ")})`;
}

/** Names the airports of a filter that no flight has, since the others' flights would hide a slip of the keyboard. */
export async function unknownAirports(lake: Lake, db: Database, airports: readonly string[]): Promise<string[]> {
  const flown = new Set(lake.state.named.airports);
  const unseen = unique(airports).filter((airport) => !flown.has(airport));
  if (unseen.length === 0) return [];
  // The flights may have the airport's id where its code was given, or the other way round.
  const listed = await db.all<{ code: string; id: string }>(
    `SELECT code, id::VARCHAR AS id FROM ${await tableRelation(lake, "airports")}
    WHERE ${isOneOf("code", unseen)} OR ${isOneOf("id::VARCHAR", unseen)}`,
  );
  const tied = listed.filter(({ code, id }) => flown.has(code) || flown.has(id)).flatMap(Object.values);
  return unseen
    .filter((airport) => !tied.includes(airport))
    .map((airport) => `The lake has no flights at an airport ${quote(airport)}.`);
}
