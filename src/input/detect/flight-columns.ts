import { InputError } from "../../base/errors.js";
import { quote } from "../../base/text.js";
import { FLIGHT_COLUMNS, type FlightColumn, isDetail, kindOf } from "../../lake/schema/columns.js";
import { normalName } from "../text/names.js";
import { FALLBACK_ALIASES, FLIGHT_ALIASES, findAliases, LAST_RESORT_ALIASES } from "./aliases.js";

/** Matches the names in a file's header to the columns of `flights`. */

/** A field of the file that fills a column. When two fill one column, the first that has a value wins. */
export interface Field {
  column: FlightColumn;
  index: number;
}

export interface FlightColumns {
  /** The indexes of the date and of the year, quarter, month, day and weekday. */
  dates: Partial<Record<FlightColumn, number>>;
  /** Everything but those. */
  fields: Field[];
  /** The names that mean nothing to us, as the file writes them. */
  unknown: string[];
}

const READ_COLUMNS = FLIGHT_COLUMNS.filter((column) => column !== "source_file");

const ALIASES = READ_COLUMNS.map((column) => ({
  column,
  own: `${column} ${FLIGHT_ALIASES[column] ?? ""}`,
  fallback: FALLBACK_ALIASES[column] ?? "",
  lastResort: LAST_RESORT_ALIASES[column] ?? "",
}));

/** A name that fills two columns stands for the first of them. A map keeps the last, so the list is reversed. */
const COLUMN_BY_NAME = new Map(
  ALIASES.toReversed().flatMap(({ column, own, fallback, lastResort }) =>
    `${own} ${fallback} ${lastResort}`
      .split(" ")
      .filter(Boolean)
      .map((name) => [normalName(name), column] as const),
  ),
);

export function flightColumnNamed(name: string): FlightColumn | undefined {
  return COLUMN_BY_NAME.get(normalName(name));
}

/** By our column: the name that a file gives it. */
export type ColumnMap = Record<string, string>;

/** -1 if there is none. A name in another script has no normal form, and matches only as it is written. */
export function indexOfName(names: readonly string[], wanted: string): number {
  const normal = normalName(wanted);
  if (names.includes(wanted) || !normal) return names.indexOf(wanted);
  return names.findIndex((name) => normalName(name) === normal);
}

function mappedFields(names: readonly string[], map: ColumnMap): Field[] {
  return READ_COLUMNS.flatMap((column) => {
    const index = map[column] === undefined ? -1 : indexOfName(names, map[column]);
    return index < 0 ? [] : [{ column, index }];
  });
}

/** The column that each name stands for, leaving out the names that mean nothing to us. */
export function columnsNamed(names: readonly string[], map: ColumnMap = {}): FlightColumn[] {
  const mapped = mappedFields(names, map);
  const others = names.filter((_, index) => !mapped.some((field) => field.index === index));
  return [...mapped.map(({ column }) => column), ...others.flatMap((name) => flightColumnNamed(name) ?? [])];
}

export function hasDate(present: ReadonlySet<FlightColumn>): boolean {
  return present.has("fl_date") || (present.has("year") && present.has("month") && present.has("day_of_month"));
}

export function hasAirport(present: ReadonlySet<FlightColumn>, end: "origin" | "dest"): boolean {
  return present.has(end) || present.has(`${end}_airport_id`);
}

/** Whether these names give all that a flight needs: a date, an origin and a destination. */
export function namesFlights(names: readonly string[], map: ColumnMap = {}): boolean {
  const present = new Set(columnsNamed(names, map));
  return hasDate(present) && hasAirport(present, "origin") && hasAirport(present, "dest");
}

export function columnsIn({ dates, fields }: FlightColumns): Set<FlightColumn> {
  return new Set([...(Object.keys(dates) as FlightColumn[]), ...fields.map(({ column }) => column)]);
}

/**
 * The columns that `--map` overrules without naming them, since the file's own would win over what was asked for: those
 * that follow from a delay which is read from another field than the usual one, and a date whose parts are all mapped.
 */
function overruled(names: readonly string[], mapped: readonly Field[]): FlightColumn[] {
  const indexOf = (column: FlightColumn): number | undefined => mapped.find((each) => each.column === column)?.index;
  const isReplaced = (column: FlightColumn): boolean =>
    indexOf(column) !== undefined &&
    names.some((name, at) => at !== indexOf(column) && flightColumnNamed(name) === column);
  const columns = (["dep", "arr"] as const).flatMap((end): FlightColumn[] => {
    if (isReplaced(`${end}_delay`)) return [`${end}_delay_new`, `${end}_del15`, `${end}_delay_group`];
    return isReplaced(`${end}_delay_new`) ? [`${end}_del15`] : [];
  });
  return hasDate(new Set(mapped.map(({ column }) => column))) ? [...columns, "fl_date"] : columns;
}

export function matchFlightColumns(names: readonly string[], line: number, map: ColumnMap): FlightColumns {
  const mapped = mappedFields(names, map);
  const isMapped = (index: number): boolean => mapped.some((field) => field.index === index);
  // A mapped name loses the meaning that it had, except that a date with a time of day may give a clock time too.
  const losesMeaning = (index: number): boolean =>
    flightColumnNamed(names[index] ?? "") === "fl_date"
      ? mapped.some((field) => field.index === index && kindOf(field.column) !== "clock")
      : isMapped(index);
  const normal = names.map((name, index) => (losesMeaning(index) ? "" : normalName(name)));
  const best = (aliases: string): number[] => findAliases(normal, aliases).slice(0, 1);
  const unread = overruled(names, mapped);
  const matched: FlightColumns = {
    dates: {},
    fields: [],
    unknown: names.filter((name, index) => /[\p{L}\p{N}]/u.test(name) && !isMapped(index) && !flightColumnNamed(name)),
  };
  for (const { column, own, fallback, lastResort } of ALIASES) {
    const chosen = mapped.filter((field) => field.column === column).map(({ index }) => index);
    const hasId = best(`${column}_airport_id`).length > 0;
    const byName = unread.includes(column) ? [] : [[...best(own), ...best(fallback)], hasId ? [] : best(lastResort)];
    const found = [chosen, ...byName].find(({ length }) => length > 0);
    for (const index of found ?? []) {
      const name = names[index] ?? "";
      if ((isMapped(index) ? names.lastIndexOf(name) : normal.lastIndexOf(normalName(name))) !== index) {
        if (isDetail(column)) {
          matched.unknown.push(name);
          continue;
        }
        throw new InputError(`two columns are named ${quote(name)}. Rename or remove one.`, line);
      }
      if (kindOf(column) === "date" || kindOf(column) === "calendar") matched.dates[column] = index;
      else matched.fields.push({ column, index });
    }
  }
  return matched;
}
