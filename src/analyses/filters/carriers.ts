import { UsageError } from "../../base/errors.js";
import { quote, someOf } from "../../base/text.js";
import { upperCode } from "../../input/values/texts.js";

/** Finds the carriers that `--carrier` means. */

export interface Carrier {
  code: string;
  name: string | null;
}

/** Words that tell no airline from another. */
const COMMON_WORDS = /^(air|lines?|airlines?|airways|inc|co|corp|corporation|company|llc|ltd)$/;
/** Anything shorter is taken for a code: `AS` is not the start of Aspen Airways. */
const SHORTEST_NAME = 3;

const wordsOf = (name: string): string[] => name.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
const whole = (name: string): string => wordsOf(name).join(" ");
const telling = (name: string): string =>
  wordsOf(name)
    .filter((word) => !COMMON_WORDS.test(word))
    .join(" ");

/** From the strictest on. So `American` is American Airlines Inc., although American Eagle starts with it too. */
const NAME_MATCHES: ((name: string, given: string) => boolean)[] = [
  (name, given) => whole(name) === whole(given),
  (name, given) => telling(name) === telling(given),
  (name, given) => ` ${telling(name)}`.includes(` ${telling(given)}`),
  // `Jet Blue` for JetBlue, and `USAir` for US Airways.
  (name, given) => wordsOf(name).join("").startsWith(wordsOf(given).join("")),
];

const describe = ({ code, name }: Carrier): string => `${code} (${name})`;

function byName(given: string, carriers: readonly Carrier[]): Carrier[] {
  if (given.length < SHORTEST_NAME || telling(given) === "") return [];
  for (const matches of NAME_MATCHES) {
    const found = carriers.filter(({ name }) => name !== null && matches(name, given));
    // Two codes may share a name, and then both are meant.
    if (new Set(found.map(({ name }) => name)).size > 1) {
      throw new UsageError(`--carrier ${quote(given)} could be ${someOf(found.map(describe), 8)}. Give the code.`);
    }
    if (found.length > 0) return found;
  }
  return [];
}

/**
 * The codes of the carriers given by code or name, and notes on what was made of them. Only the names of carriers
 * that have `flown` count, since BTS's lookup lists a great many namesakes.
 */
export function findCarriers(
  given: readonly string[],
  listed: readonly Carrier[],
  flown: readonly string[],
): { codes: string[]; notes: string[] } {
  const candidates = listed.filter(({ code }) => flown.includes(code));
  const codes: string[] = [];
  const notes: string[] = [];
  for (const each of given) {
    const code = upperCode(each);
    const isCode = flown.includes(code) || listed.some((carrier) => carrier.code === code);
    const named = isCode ? [] : byName(each, candidates);
    codes.push(...(named.length > 0 ? named.map((carrier) => carrier.code) : [code]));
    // The comma of `Mesa Airlines, Inc.` leaves an `Inc.` that names nothing.
    const isNameEnding = !isCode && telling(each) === "";
    if (named.some(({ name }) => whole(name ?? "") !== whole(each))) {
      notes.push(`${quote(each)} is taken for ${named.map(describe).join(" and ")}.`);
    } else if (named.length === 0 && !flown.includes(code) && !isNameEnding) {
      notes.push(`The lake has no flights of a carrier ${quote(each)}.`);
    }
  }
  return { codes, notes };
}
