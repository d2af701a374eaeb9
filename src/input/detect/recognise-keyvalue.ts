import { groupBy } from "../../base/collections.js";
import { FLIGHT_COLUMNS } from "../../lake/schema/columns.js";
import { LIMITS } from "../limits.js";
import { keyOfLine, valueEnd } from "../text/keyvalue.js";
import { normalName } from "../text/names.js";
import { flightColumnNamed } from "./flight-columns.js";
import { commonest, linesOf, preambleOf, type Structure } from "./structure.js";

/** Recognises text with one `KEY value` line a field, and finds the keys that make up a record. */

const isKnown = (key: string): boolean => flightColumnNamed(key) !== undefined;

/** The key of each of the first lines, leaving out those inside a quoted value. */
function keysOf(bytes: Buffer): { start: number; key: string }[] {
  let lastValueEnd = -1;
  return linesOf(bytes, 5000).flatMap(({ start, end }) => {
    const found = start > lastValueEnd && keyOfLine(bytes, start, end);
    if (!found) return [];
    lastValueEnd = valueEnd(bytes, found.valueStart, isKnown).end;
    return [{ start, key: found.key }];
  });
}

/** Undefined for any other text. The commonest run of keys counts, since any one record may be spoiled. */
export function recogniseKeyValue(head: Buffer, tail: Buffer): Structure | undefined {
  const lines = keysOf(head);
  const byName = groupBy(lines, ({ key }) => normalName(key));
  if ([...byName.keys()].filter(isKnown).length < 3) return undefined;
  const most = Math.max(...[...byName.values()].map((same) => same.length));
  // A title's first word looks like a key too, but is unknown and does not come back with each record.
  const isRegular = (key: string): boolean => (byName.get(normalName(key))?.length ?? 0) * 2 > most || isKnown(key);
  const first = lines.find(({ key }) => isRegular(key));
  if (!first) return undefined;
  // The keys from each occurrence of the first key to the next.
  const runs: string[][] = [];
  for (const { key } of lines.slice(lines.indexOf(first))) {
    if (normalName(key) === normalName(first.key)) runs.push([]);
    runs.at(-1)?.push(key);
  }
  const sound = runs.filter((run) => run.every(isRegular) && new Set(run.map(normalName)).size === run.length);
  const cycle = commonest(sound.sort((a, b) => b.length - a.length));
  if (!cycle || cycle.length > LIMITS.columns) return undefined;
  const keys = rotateToStart(cycle, keysOf(tail).at(-1)?.key);
  return {
    format: { kind: "keyvalue", keys },
    names: keys,
    bodyStart: first.start,
    preamble: preambleOf(head, first.start),
  };
}

/**
 * If the text's first line and last line disagree on where a record starts, one end has lost lines. Guessing wrong
 * would give every flight a value of its neighbour's, so the start that BTS's column order favours wins.
 */
function rotateToStart(cycle: string[], lastKey = ""): string[] {
  const startByTail = (cycle.map(normalName).indexOf(normalName(lastKey)) + 1) % cycle.length;
  // Unknown keys come last.
  const btsOrder: unknown[] = ["year", "quarter", "month", "day_of_month", "day_of_week", ...FLIGHT_COLUMNS, undefined];
  const rank = (key = ""): number => btsOrder.indexOf(flightColumnNamed(key));
  // From one record to the next, the keys jump back in that order.
  const looksLikeStart = (at: number): boolean => rank(cycle.at(at - 1)) > rank(cycle[at]);
  if (looksLikeStart(0) || !looksLikeStart(startByTail)) return cycle;
  return [...cycle.slice(startByTail), ...cycle.slice(0, startByTail)];
}
