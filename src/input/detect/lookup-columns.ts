import { type FlightColumn, isDetail, LOOKUP_TABLES, type LookupTable } from "../../lake/schema/columns.js";
import { normalName } from "../text/names.js";
import { AIRPORT_SIGNS, findAliases, LOOKUP_ALIASES } from "./aliases.js";
import { type ColumnMap, flightColumnNamed, indexOfName } from "./flight-columns.js";

/** Matches the names in a file's header to the columns of the lookups: carriers, airports and aircraft. */

/** One way to read a header as a lookup's. */
export interface LookupColumns {
  table: LookupTable;
  indexes: Record<string, number>;
  /** What the header says of the rows: that they are the table's, only that their codes are IATA's, or nothing. */
  says: "table" | "iata" | "nothing";
  /** BTS's `Code,Description`. */
  isDescribed: boolean;
  /** MASTER or ACFTREF of the FAA's register. */
  isRegister: boolean;
  /** Whether it lists aircraft and may say whose they are. */
  namesOwners: boolean;
}

/** A header that has one of these in the name of a needed column says what it lists. */
const TABLE_WORDS: Record<LookupTable, RegExp> = {
  aircraft: /tail/,
  airports: /airport|faa/,
  carriers: /carrier|airline/,
};

const OWNER = /owner|registrant|^name$/;

/** The flight columns that a lookup may have too. `undefined` is any name that is no flight column. */
const LOOKUP_LIKE = new Set<FlightColumn | undefined>([
  undefined,
  "year",
  "tail_num",
  "op_unique_carrier",
  "op_carrier_airline_id",
]);

/** `normal` is the whole header, normalised, and `neededNames` its names for the needed columns. */
function whatHeaderSays(table: LookupTable, neededNames: string, normal: readonly string[]): LookupColumns["says"] {
  // A description may be any remark, so only the rows can show that it is a name.
  if (neededNames.includes("description")) return "nothing";
  if (TABLE_WORDS[table].test(neededNames)) return "table";
  if (!neededNames.includes("iata")) return "nothing";
  return table === "airports" && findAliases(normal, AIRPORT_SIGNS).length > 0 ? "table" : "iata";
}

/** Undefined unless the header has every `needed` column. */
function lookupColumns(normal: readonly string[], table: LookupTable, needed: string[]): LookupColumns | undefined {
  const indexes: Record<string, number> = {};
  for (const [column, aliases] of Object.entries(LOOKUP_ALIASES[table].columns)) {
    // `Code` is an alias of both, so a key that is not needed must not take it from the one that is.
    if (["id", "code"].includes(column) && !needed.includes(column)) continue;
    const index = findAliases(normal, aliases).find((at) => !Object.values(indexes).includes(at));
    if (index !== undefined) indexes[column] = index;
  }
  if (!needed.every((column) => column in indexes)) return undefined;
  const neededNames = needed.map((column) => normal[indexes[column] ?? -1]).join();
  const says = whatHeaderSays(table, neededNames, normal);
  const isMaster = normal[indexes.tail_num ?? -1] === "nnumber" || "model_code" in indexes;
  const isRegister = isMaster || (table === "aircraft" && "code" in indexes);
  const namesOwners = isMaster || ("tail_num" in indexes && normal.some((name) => OWNER.test(name)));
  return { table, indexes, says, isDescribed: neededNames === "code,description", isRegister, namesOwners };
}

/** A mapped name takes our name for its column, and the names that would otherwise fill that column are dropped. */
function renamed(names: readonly string[], map: ColumnMap): string[] {
  const result = [...names];
  const aliasLists = Object.values(LOOKUP_ALIASES).flatMap(({ columns }) => Object.values(columns));
  for (const [column, name] of Object.entries(map)) {
    const index = indexOfName(names, name);
    const rivals = aliasLists.filter((aliases) => findAliases([normalName(column)], aliases).length > 0);
    if (index < 0 || rivals.length === 0) continue;
    // `Code` and `AIRPORT` may each fill two columns, so they stay.
    for (const at of findAliases(names.map(normalName), rivals.join(" ")))
      if (result[at] === names[at] && !/^(code|airport|airportid)$/.test(normalName(names[at] ?? ""))) result[at] = "";
    // A flag for the run's flights must not make `code` say that a list of airports is one of carriers.
    const keepsName = column === "op_unique_carrier" && findAliases([normalName(name)], rivals.join(" ")).length > 0;
    result[index] = keepsName ? name : column;
  }
  return result;
}

/** Every way to read these names as a lookup's, the most specific first. The rows then settle which holds, if any. */
export function matchLookupColumns(given: readonly string[], map: ColumnMap = {}): LookupColumns[] | undefined {
  const names = renamed(given, map);
  // Flights that lack a date are to be refused, not taken for a list of their carriers.
  if (names.map(flightColumnNamed).some((column) => !LOOKUP_LIKE.has(column) && !isDetail(column ?? "")))
    return undefined;
  const normal = names.map(normalName);
  const candidates = LOOKUP_TABLES.toReversed().flatMap((table) =>
    LOOKUP_ALIASES[table].needs.flatMap((needed) => lookupColumns(normal, table, needed) ?? []),
  );
  // No other reading may take the owners for the names of something else.
  const ofOwners = candidates.find(({ namesOwners }) => namesOwners);
  if (ofOwners) return [ofOwners];
  return candidates.length > 0 ? candidates : undefined;
}
