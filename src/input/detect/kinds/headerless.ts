import { isoDate, yearNumber } from "../../values/dates.js";
import { parseNumber } from "../../values/numbers.js";
import { HEADERLESS } from "../aliases.js";
import { type ColumnMap, flightColumnNamed } from "../flight-columns.js";

/** Tells from one record which of the layouts with no header it has, and gives the names of its fields. */

/** Three letters or digits, but not digits alone. */
const AIRPORT_CODE = /^(?!\d+$)[a-z0-9]{3}$/i;
const FLAG = /^([01]([.,]0+)?|true|false)$/i;

/** OpenFlights' `airports.dat` and `airlines.dat`. Their ids are its own, and must not be taken for BTS's. */
const OPENFLIGHTS_AIRPORTS =
  "number airport_name city country iata icao latitude longitude altitude offset dst zone kind source".split(" ");
const OPENFLIGHTS_AIRLINES = "number airline_name alias iata icao callsign country active".split(" ");

/** For a field that a layout has no name for. */
const numbered = (index: number): string => `column ${index + 1}`;

function valueIn(fields: readonly string[], names: readonly string[], column: string): string {
  return fields[names.findIndex((name) => flightColumnNamed(name) === column)] ?? "";
}

/** Whether a record has a date and two airports where these names have them. */
function fits(fields: readonly string[], names: readonly string[]): boolean {
  const value = (column: string): string => valueIn(fields, names, column);
  const [month = 0, day = 0] = ["month", "day_of_month"].map((column) => parseNumber(value(column), "."));
  return (
    isoDate(yearNumber(value("year")), month, day) !== undefined &&
    ["origin", "dest"].every((end) => AIRPORT_CODE.test(value(end)))
  );
}

/** A known layout of flights, with at most one more field, which is empty. */
export function exactLayout(fields: readonly string[]): string[] | undefined {
  return Object.values(HEADERLESS).find(
    (names) => [0, 1].includes(fields.length - names.length) && !fields[names.length] && fits(fields, names),
  );
}

/** For a layout that we do not know, if `--map` names fields of this record by their places, as in `fl_date=column1`. */
export function numberedLayout(fields: readonly string[], map: ColumnMap): string[] | undefined {
  const places = Object.values(map).flatMap((name) => /^column[ _]?(\d+)$/i.exec(name)?.[1] ?? []);
  const fits = places.length > 0 && places.every((place) => Number(place) <= fields.length);
  return fits ? fields.map((_, index) => numbered(index)) : undefined;
}

/** The most fields of its own, such as a row number, that a file may have in front of a layout's. */
const MOST_IN_FRONT = 3;

/** A known layout of flights with more fields behind it or in front. Its flags must be in their places too. */
export function widerLayout(fields: readonly string[]): string[] | undefined {
  for (const layout of Object.values(HEADERLESS)) {
    for (let inFront = 0; inFront <= Math.min(MOST_IN_FRONT, fields.length - layout.length); inFront++) {
      const names = fields.map((_, index) => layout[index - inFront] ?? numbered(index));
      const hasFlags = ["cancelled", "diverted"].every((column) => FLAG.test(valueIn(fields, names, column)));
      if (hasFlags && fits(fields, names)) return names;
    }
  }
  return undefined;
}

export function openFlightsLayout(given: readonly string[]): string[] | undefined {
  const widths = [OPENFLIGHTS_AIRLINES.length, OPENFLIGHTS_AIRPORTS.length];
  const fields = widths.includes(given.length - 1) && !given.at(-1) ? given.slice(0, -1) : given;
  const numberAt = (index: number): number =>
    parseNumber(fields[index] ?? "", fields[index]?.includes(",") ? "," : ".");
  const has = (index: number, pattern: RegExp): boolean => pattern.test(fields[index] ?? "");
  const isCode = (index: number, most: number): boolean => (fields[index] ?? "").length <= most;
  if (!Number.isInteger(numberAt(0)) || !has(1, /\p{L}/u)) return undefined;
  if (fields.length === OPENFLIGHTS_AIRLINES.length && isCode(3, 2) && isCode(4, 3) && has(7, /^[YN]$/i)) {
    return OPENFLIGHTS_AIRLINES;
  }
  // Older copies end after the column on summer time, or after the zone.
  const isAsWide = fields.length >= 11 && fields.length <= OPENFLIGHTS_AIRPORTS.length;
  const hasPlace = Math.abs(numberAt(6)) <= 90 && Math.abs(numberAt(7)) <= 180;
  return isAsWide && hasPlace && has(4, /^([A-Z0-9]{3}|\\N|)$/) && isCode(5, 4) && has(3, /\p{L}/u)
    ? OPENFLIGHTS_AIRPORTS.slice(0, fields.length)
    : undefined;
}
