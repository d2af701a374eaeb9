import type { LookupColumns } from "../detect/lookup-columns.js";
import type { Entry } from "./entries.js";

/**
 * Tells lists of carriers and airports from all else that has a code and a name: countries, states, cities,
 * currencies, aircraft types, and the dozens of BTS tables headed `Code,Description`. A list loads only if it shows
 * what it lists, since a wrong one would rename things in silence: UA is also Ukraine.
 */

/** Two or three characters, not all digits. BTS numbers the earlier holders of a code, as in `PA (1)`. */
const CARRIER_CODE = /^(?!\d+$)[A-Z0-9]{2,3}( ?\(\d+\))?$/;
/** Three or four characters, not all digits. */
const AIRPORT_CODE = /^(?!\d+$)[A-Z0-9]{3,4}$/;

/** BTS's `City, ST: Name`, but not L_AIRLINE_ID's `Name, Inc.: AA`. */
const DESCRIBED_AIRPORT = /,[^:,]+:\s+(?![A-Z0-9]{2,3}( \(\d+\))?$)\S/;
const AIRPORT_WORDS =
  /\b(air ?(port|field|strip|park|base|force base)|a[eé]ro(drome|port|porto|puerto)|flughafen|heliport|seaplane base|afb)\b/i;
/** Airlines have these words too, but not at the end. */
const AIRPORT_ENDINGS = /\b(international|intl|regional|municipal|muni|field)\.?$/i;
const AIRLINE_WORDS = /\b(air|air ?lines?|airways?|aviation|a[eé]re[ao]s?|aerolineas|lines|express|cargo|charters?)\b/i;

/** People often list the best known carriers by their short names alone. */
const WELL_KNOWN = new Set(
  `9E endeavor, AA american, AS alaska, B6 jetblue, CO continental, DL delta, EV expressjet, F9 frontier, G4 allegiant,
  HA hawaiian, MQ envoy, NK spirit, NW northwest, OO skywest, UA united, WN southwest, YV mesa, YX republic`.split(
    /,\s+/,
  ),
);

/** Each by its last word, as `york` for New York. */
const STATES = `alabama alaska arizona arkansas california colorado connecticut delaware florida georgia hawaii idaho
  illinois indiana iowa kansas kentucky louisiana maine maryland massachusetts michigan minnesota mississippi missouri
  montana nebraska nevada hampshire jersey mexico york carolina dakota ohio oklahoma oregon pennsylvania island
  tennessee texas utah vermont virginia washington wisconsin wyoming`.split(/\s+/);

/** The share of a list's names that must show what it lists. Many real names show nothing, such as Lufthansa. */
const TELLING_SHARE = 0.25;

function isAirport({ name = "" }: Entry): boolean {
  return (
    DESCRIBED_AIRPORT.test(name) ||
    AIRPORT_WORDS.test(name) ||
    (AIRPORT_ENDINGS.test(name) && !AIRLINE_WORDS.test(name))
  );
}

function isAirline(entry: Entry): boolean {
  const { code, name = "" } = entry;
  return WELL_KNOWN.has(`${code} ${name.toLowerCase()}`) || (AIRLINE_WORDS.test(name) && !isAirport(entry));
}

/** States and countries have two-letter codes, as carriers do. */
function isRegion({ code = "", name = "" }: Entry, countries: Intl.DisplayNames): boolean {
  const lower = name.toLowerCase();
  if (STATES.includes(lower.replace(/^(new|north|south|west|rhode) /, ""))) return true;
  return /^[A-Z]{2}$/.test(code) && countries.of(code)?.toLowerCase() === lower;
}

function share(entries: readonly Entry[], test: (entry: Entry) => boolean): number {
  return entries.filter(test).length / Math.max(1, entries.length);
}

/** Other lists number their airports from 1, and those numbers would name the wrong airports of BTS. */
function hasBtsIds(entries: readonly Entry[]): boolean {
  const numbered = entries.filter(({ id }) => typeof id === "number");
  return numbered.length * 2 > entries.length && share(numbered, ({ id }) => /^\d{5}$/.test(String(id))) > 0.9;
}

/** `named` is the entries that have a name. */
function listsAirports({ indexes, says }: LookupColumns, entries: readonly Entry[], named: readonly Entry[]): boolean {
  if ("id" in indexes && !hasBtsIds(entries)) return false;
  const coded = entries.filter(({ code }) => code);
  if (share(coded, ({ code = "" }) => !AIRPORT_CODE.test(code)) >= 0.5) return false;
  if (share(named, isAirline) > 0.5) return false;
  return says === "table" || share(named, isAirport) > Math.max(TELLING_SHARE, share(named, isAirline));
}

function listsCarriers({ says }: LookupColumns, entries: readonly Entry[], named: readonly Entry[]): boolean {
  if (share(entries, ({ code = "" }) => CARRIER_CODE.test(code)) <= 0.5) return false;
  if (says === "table" || share(named, isAirline) > TELLING_SHARE) return true;
  // IATA gives two characters to airlines and countries, and three to airports, cities and aircraft types.
  if (says !== "iata" || share(entries, ({ code }) => code?.length === 2) <= 0.5) return false;
  const countries = new Intl.DisplayNames("en", { type: "region" });
  // Countries named in another language still show by their codes, given enough: a third of all codes are countries'.
  const hasCountryCode = ({ code = "" }: Entry): boolean => /^[A-Z]{2}$/.test(code) && countries.of(code) !== code;
  if (new Set(entries.map(({ code }) => code)).size >= 5 && share(entries, hasCountryCode) > 0.9) return false;
  return share(named, (entry) => isRegion(entry, countries)) < 0.3;
}

/** A key may have had a few names. With many more, they name something else, such as each carrier's passengers. */
function namesSomethingElse(named: readonly Entry[]): boolean {
  const names = new Set(named.map(({ name }) => name)).size;
  const keys = new Set(named.map(({ id, code }) => id ?? code)).size;
  return names > 10 + 3 * keys;
}

/** Whether the rows bear out this way to read their header. `entries` are those that have a key. */
export function bearsOut(columns: LookupColumns, entries: readonly Entry[]): boolean {
  if (entries.length === 0) return false;
  // Other lists of models go by codes such as 73H.
  if (columns.table === "aircraft")
    return "tail_num" in columns.indexes || share(entries, ({ model_code }) => !!model_code) > 0.5;
  const named = entries.filter(({ name }) => name);
  if (namesSomethingElse(named)) return false;
  return (columns.table === "airports" ? listsAirports : listsCarriers)(columns, entries, named);
}
