import { InputError } from "../../base/errors.js";
import { quote, thousands } from "../../base/text.js";
import type { LookupTable } from "../../lake/schema/columns.js";
import { type LookupFacts, type LookupRow, NAME_RANKS } from "../../lake/tables/lookup-facts.js";
import type { LookupColumns } from "../detect/lookup-columns.js";
import { LIMITS } from "../limits.js";
import { type Reject, rejectedRow } from "../problems.js";
import { currentFirst, type Entry, entriesOf } from "./entries.js";
import { type LookupText, readLines } from "./lines.js";
import { bearsOut } from "./what-is-listed.js";

/** Reads a list of carriers, airports or aircraft. */

export interface LookupFile {
  table: LookupTable;
  facts: Partial<LookupFacts>;
  rows: number;
  rejects: Reject[];
}

/** A list that is no lookup of ours. */
export interface OtherList {
  reason: string;
}

const NO_CODES = "none of its rows has a code, so it names nothing that flights have.";
const NO_EVIDENCE =
  "by its header and its rows, it lists something other than carriers or airports. If it does list them, " +
  "head its codes and names carrier_code and carrier_name, or airport_code and airport_name.";

interface Fact {
  list: keyof LookupFacts;
  key: string;
  row: LookupRow;
}

function factOf({ table, indexes }: LookupColumns, rank: number, entry: Entry): Fact {
  const { id, code, name, country, manufacturer, model, model_code, measures, isLatest, hasEnded } = entry;
  if (id !== undefined) {
    // An airport that the file has only an earlier period of gives up its code as a closed one does.
    const closed = isLatest === undefined ? hasEnded : !isLatest || hasEnded === true;
    return { list: "airportIds", key: String(id), row: { name, rank, code, closed, ...measures } };
  }
  const key = code ?? "";
  if (table === "airports") return { list: "airportCodes", key, row: { name, rank, ...measures } };
  if (table === "carriers") return { list: table, key, row: { name, rank, country } };
  if (!("tail_num" in indexes)) return { list: "aircraftModels", key, row: { manufacturer, model } };
  return { list: table, key, row: { manufacturer, model, model_code, ...measures } };
}

function badValuesOf({ line, text, bad }: Entry, { namesOwners }: LookupColumns): Reject[] {
  return bad.map(({ column, value, problem }) =>
    namesOwners
      ? { line, column, value: null, reason: `${column} ${problem}`, text }
      : { line, column, value, reason: `${column} ${quote(value)} ${problem}`, text },
  );
}

function definedOnly(row: LookupRow): LookupRow {
  return Object.fromEntries(Object.entries(row).filter(([, value]) => value !== undefined));
}

/** How this file's names rank against those that other files give the same keys. */
function rankOf({ isDescribed }: LookupColumns, entries: readonly Entry[]): number {
  if (entries.filter(({ isHistory }) => isHistory).length * 2 > entries.length) return NAME_RANKS.history;
  return isDescribed ? NAME_RANKS.described : NAME_RANKS.other;
}

function lookupOf(columns: LookupColumns, entries: readonly Entry[], unreadable: readonly Reject[]): LookupFile {
  const { table } = columns;
  const rank = rankOf(columns, entries);
  const rejects = [...unreadable];
  const lists = new Map<keyof LookupFacts, Map<string, LookupRow>>();
  let rows = 0;
  for (const entry of entries.toSorted(currentFirst)) {
    if (entry.problem) {
      rejects.push(rejectedRow(entry.line, entry.text, entry.problem));
      continue;
    }
    rejects.push(...badValuesOf(entry, columns));
    const fact = factOf(columns, rank, entry);
    const list = lists.get(fact.list) ?? new Map<string, LookupRow>();
    // A key's other rows only fill the gaps of the one that wins.
    list.set(fact.key, { ...definedOnly(fact.row), ...list.get(fact.key) });
    lists.set(fact.list, list);
    rows++;
  }
  const facts = Object.fromEntries([...lists].map(([name, list]) => [name, [...list]]));
  return { table, facts, rows, rejects: rejects.sort((a, b) => a.line - b.line) };
}

/** `candidates` are the ways to read the header. The first that the rows bear out is taken. */
export async function readLookup(
  text: LookupText,
  candidates: readonly LookupColumns[],
): Promise<LookupFile | OtherList> {
  const mostBytes = candidates[0]?.indexes.model_code === undefined ? LIMITS.inMemoryBytes : LIMITS.registerBytes;
  if (text.size > mostBytes) {
    throw new InputError(
      `it is a lookup past the limit of ${thousands(mostBytes)} bytes. Remove the columns that flightlake does not use.`,
    );
  }
  let hasCodes = false;
  for (const columns of candidates) {
    const { lines, rejects } = await readLines(text, columns);
    const entries = entriesOf(columns, lines);
    // A file with no readable row goes on, to be refused for that.
    if (lines.length === 0 || bearsOut(columns, entries)) return lookupOf(columns, entries, rejects);
    hasCodes ||= entries.length > 0;
  }
  return { reason: hasCodes ? NO_EVIDENCE : NO_CODES };
}
