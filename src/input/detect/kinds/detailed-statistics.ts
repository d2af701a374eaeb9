import { InputError } from "../../../base/errors.js";
import { quote } from "../../../base/text.js";
import type { FlightColumn } from "../../../lake/schema/columns.js";
import { normalName } from "../../text/names.js";
import type { Offer } from "../given/given.js";

/**
 * BTS's Detailed Statistics export lists one airline's flights at one airport, which only its title names. It writes a
 * zero where a value is unknown; convert/layout-fields.ts reads those.
 */

const TITLE = /^\W*Detailed Statistics\W+(\w+)/i;
const AIRPORT = /^\W*(?:Origin|Destination) Airport:.*\((\w{3})\)\W*$/i;
const OTHER_LINE = /^\W*((Airline|Month\(s\)|Day\(s\)|Year\(s\)):|SOURCE: Bureau of Transportation)/i;

/** Two of the exports list only flights of one kind, and have no column that says so. */
const FLAG_OF_TITLE: Record<string, FlightColumn> = { cancellation: "cancelled", diversion: "diverted" };

const TELLING_NAMES = ["Date (MM/DD/YYYY)", "Actual Elapsed Time (Minutes)"].map(normalName);

/** People often cut off the title, so the header tells too. */
export function isDetailedStatistics(names: readonly string[], preamble: readonly string[]): boolean {
  return preamble.some((line) => TITLE.test(line)) || names.some((name) => TELLING_NAMES.includes(normalName(name)));
}

function inTitle(preamble: readonly string[], pattern: RegExp): string | undefined {
  return preamble.flatMap((line) => pattern.exec(line)?.[1] ?? [])[0];
}

/** The title's airport is the end of the flight that has no column. */
export function titleOffers(preamble: readonly string[], present: ReadonlySet<FlightColumn>): Offer[] {
  const offers: Offer[] = [];
  const airport = inTitle(preamble, AIRPORT);
  if (airport && present.has("origin") !== present.has("dest")) {
    offers.push({ column: present.has("origin") ? "dest" : "origin", text: airport, labels: [] });
  }
  const kind = inTitle(preamble, TITLE)?.toLowerCase() ?? "";
  if (Object.hasOwn(FLAG_OF_TITLE, kind)) {
    offers.push({ column: FLAG_OF_TITLE[kind] as FlightColumn, text: "1", labels: [] });
  }
  return offers;
}

export function detailedWarnings(present: ReadonlySet<FlightColumn>): string[] {
  const hasAny = (...columns: FlightColumn[]): boolean => columns.some((column) => present.has(column));
  const hasTime = hasAny("dep_time", "arr_time", "wheels_off", "wheels_on");
  if (hasAny("cancelled", "diverted") || (hasTime && hasAny("actual_elapsed_time"))) return [];
  return [
    "this export shows a cancelled or diverted flight only by its actual time and its actual elapsed time, and the file " +
      "lacks one of them. Such a flight may count as flown and on time. Export it again with all statistics.",
  ];
}

/**
 * Whether a line among the flights is the export's last, or the title of another export that was joined to it. Throws
 * if that title differs, or the first was cut off, since its flights would be given the first export's airport.
 */
export function isExportsOwnLine(text: string, preamble: readonly string[], line: number): boolean {
  for (const pattern of [TITLE, AIRPORT]) {
    const found = pattern.exec(text)?.[1];
    if (found && found !== inTitle(preamble, pattern)) {
      throw new InputError(`another export starts here, for ${quote(found)}. Load the joined files one by one.`, line);
    }
    if (found) return true;
  }
  return OTHER_LINE.test(text);
}
