import { quote, someOf } from "../../base/text.js";

/** Some cuts, such as Kaggle's of 2023, name each flight's airline and give no code. */

/** The carriers that report or have reported to BTS, by their names without the words that spellings differ in. */
export const CARRIER_BY_NAME: Record<string, string> = {
  AIRTRAN: "FL",
  ALASKA: "AS",
  ALLEGIANT: "G4",
  ALOHA: "AQ",
  AMERICAN: "AA",
  AMERICANEAGLE: "MQ",
  AMERICAWEST: "HP",
  ATA: "TZ",
  ATLANTICSOUTHEAST: "EV",
  COMMUTAIR: "C5",
  COMMUTEAIR: "C5",
  COMPASS: "CP",
  CONTINENTAL: "CO",
  DELTA: "DL",
  ENDEAVOR: "9E",
  ENVOY: "MQ",
  EXPRESSJET: "EV",
  FRONTIER: "F9",
  GOJET: "G7",
  HAWAIIAN: "HA",
  HORIZON: "QX",
  INDEPENDENCE: "DH",
  JETBLUE: "B6",
  MESA: "YV",
  NORTHWEST: "NW",
  PIEDMONT: "PT",
  PINNACLE: "9E",
  PSA: "OH",
  REPUBLIC: "YX",
  SKYWEST: "OO",
  SOUTHWEST: "WN",
  SPIRIT: "NK",
  TRANSSTATES: "AX",
  TRANSWORLD: "TW",
  UNITED: "UA",
  US: "US",
  VIRGINAMERICA: "VX",
  WISCONSIN: "ZW",
};

/** What is dropped from a name in upper case to give its key. DuckDB uses the pattern too. */
export const NAME_NOISE = String.raw`\b(AIR|AIRLINES?|AIRWAYS|LINES|CO|CORP|CORPORATION|INC|LLC)\b|[^A-Z0-9]`;

/** A code has three characters at most, besides a number such as that of `PA (1)`. */
export const isCarrierName = (text: string): boolean => /[a-z]{4}/i.test(text) && !/^null$/i.test(text);

/** Undefined for a code, and for a name that is not known. */
export function codeOfCarrier(name: string): string | undefined {
  const key = name.toUpperCase().replace(new RegExp(NAME_NOISE, "g"), "");
  return isCarrierName(name) && Object.hasOwn(CARRIER_BY_NAME, key) ? CARRIER_BY_NAME[key] : undefined;
}

/** `names` are those of a sample, or of a folder. */
export function carrierNameWarnings(names: readonly string[]): string[] {
  const unknown = names.filter((name) => isCarrierName(name) && !codeOfCarrier(name));
  if (unknown.length === 0) return [];
  return [
    `its carriers are names, and no code is known for ${someOf(unknown.map(quote), 3)}. The name stands in for the ` +
      "code, so those flights match no file that has codes. If a column has codes, give --map op_unique_carrier=NAME.",
  ];
}
