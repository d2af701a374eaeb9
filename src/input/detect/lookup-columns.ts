import { type FlightColumn, LOOKUP_TABLES, type LookupTable } from "../../lake/schema/columns.js";
import { normalName } from "../text/names.js";
import { AIRPORT_SIGNS, findSpellings, LOOKUP_SPELLINGS } from "./aliases.js";
import { flightColumnNamed } from "./flight-columns.js";

/** One way to read a header as a lookup's. */
export interface LookupColumns {
  table: LookupTable;
  indexes: Record<string, number>;
  /** What the header says of the rows: that they are the table's, only that their codes are IATA's, or nothing. */
  says: "table" | "iata" | "nothing";
  /** BTS's `Code,Description`. */
  isDescribed: boolean;
}

const TABLE_WORDS: Record<LookupTable, RegExp> = {
  aircraft: /tail/,
  airports: /airport|faa/,
  carriers: /carrier|airline/,
};

function lookupColumns(normal: readonly string[], table: LookupTable, needed: string[]): LookupColumns | undefined {
  const indexes: Record<string, number> = {};
  for (const [column, spellings] of Object.entries(LOOKUP_SPELLINGS[table].columns)) {
    if (["id", "code"].includes(column) && !needed.includes(column)) continue;
    const index = findSpellings(normal, spellings).find((at) => !Object.values(indexes).includes(at));
    if (index !== undefined) indexes[column] = index;
  }
  if (!needed.every((column) => column in indexes)) return undefined;
  const spelt = needed.map((column) => normal[indexes[column] ?? -1]).join();
  const isIata = spelt.includes("iata");
  const isNamed =
    TABLE_WORDS[table].test(spelt) ||
    (table === "airports" && isIata && findSpellings(normal, AIRPORT_SIGNS).length > 0);
  // A description may be any remark, so only the rows can show that it is a name.
  const says = spelt.includes("description") ? "nothing" : isNamed ? "table" : isIata ? "iata" : "nothing";
  return { table, indexes, says, isDescribed: spelt === "code,description" };
}

/** Every way to read these names as a lookup's, the most specific first. The rows then settle which holds, if any. */
export function matchLookupColumns(names: readonly string[]): LookupColumns[] | undefined {
  // Flights that lack a date are to be refused, not taken for a list of their carriers.
  if (names.some((name) => !LOOKUP_LIKE.has(flightColumnNamed(name)))) return undefined;
  const normal = names.map(normalName);
  const readings = LOOKUP_TABLES.toReversed().flatMap((table) =>
    LOOKUP_SPELLINGS[table].needs.flatMap((needed) => lookupColumns(normal, table, needed) ?? []),
  );
  return readings.length > 0 ? readings : undefined;
}

const LOOKUP_LIKE = new Set<FlightColumn | undefined>([
  undefined,
  "year",
  "tail_num",
  "op_unique_carrier",
  "op_carrier_airline_id",
]);
