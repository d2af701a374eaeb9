import { groupBy } from "../../base/collections.js";
import { FLIGHT_COLUMNS } from "../../lake/schema/columns.js";
import { LIMITS } from "../limits.js";
import { keyOfLine, valueEnd } from "../text/keyvalue.js";
import { normalName } from "../text/names.js";
import { flightColumnNamed } from "./flight-columns.js";
import { commonest, linesOf, preambleOf, type Structure } from "./structure.js";

const isKnown = (key: string): boolean => flightColumnNamed(key) !== undefined;

function keysOf(bytes: Buffer): { start: number; key: string }[] {
  let covered = -1;
  return linesOf(bytes, 5000).flatMap(({ start, end }) => {
    const found = start > covered && keyOfLine(bytes, start, end);
    if (!found) return [];
    covered = valueEnd(bytes, found.valueStart, isKnown).end;
    return [{ start, key: found.key }];
  });
}

/** The keys of a record, when the lines are `KEY value`. The commonest run counts, since any one record may be spoilt. */
export function recogniseKeyValue(head: Buffer, tail: Buffer): Structure | undefined {
  const lines = keysOf(head);
  const byName = groupBy(lines, ({ key }) => normalName(key));
  if ([...byName.keys()].filter(isKnown).length < 3) return undefined;
  const most = Math.max(...[...byName.values()].map((same) => same.length));
  const isRegular = (key: string): boolean => (byName.get(normalName(key))?.length ?? 0) * 2 > most || isKnown(key);
  const first = lines.find(({ key }) => isRegular(key));
  if (!first) return undefined;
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
  const byTail = (cycle.map(normalName).indexOf(normalName(lastKey)) + 1) % cycle.length;
  const order: unknown[] = ["year", "quarter", "month", "day_of_month", "day_of_week", ...FLIGHT_COLUMNS, undefined];
  const rank = (key = ""): number => order.indexOf(flightColumnNamed(key));
  const wraps = (at: number): number => rank(cycle.at(at - 1)) - rank(cycle[at]);
  return wraps(0) <= 0 && wraps(byTail) > 0 ? [...cycle.slice(byTail), ...cycle.slice(0, byTail)] : cycle;
}
