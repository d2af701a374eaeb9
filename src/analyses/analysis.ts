import type { ResultSet, Row } from "../base/database.js";
import type { Options, OptionUses } from "./options.js";
import type { Scope } from "./scope.js";

/** What an analysis is, and the notes that several share. Each is a file in ./questions. */

export interface Answer<Shape = Row> {
  columns: string[];
  rows: Shape[];
  /** What the reader should know about these rows, or why there are none. */
  notes: string[];
}

/** What an analysis gives: its rows, or better a query for them, whose result need not be held. */
export type Finding = (ResultSet | { query: string }) & {
  notes?: string[];
  /** What to say when flights match and there are still no rows: as a rule, what to load. */
  ifEmpty?: string | undefined;
};

type Chosen<Choice, Use, Value> = Use extends { single: true } ? Choice : Value extends unknown[] ? Choice[] : Choice;

/** An option with a default, or a required one, always has a value. */
type Checked<Uses> = {
  [Name in keyof Uses & keyof Options]:
    | (Uses[Name] extends { choices: readonly (infer Choice)[] }
        ? Chosen<Choice, Uses[Name], Options[Name]>
        : Options[Name])
    | (Uses[Name] extends { default: unknown } | { required: true } ? never : undefined);
};

export interface Analysis<
  Name extends string = string,
  Uses extends OptionUses = OptionUses,
  Given = Partial<Options>,
> {
  name: Name;
  question: string;
  /** Options to show in the help, after `flightlake query NAME`. */
  example: string;
  /** Beyond the filters that all take. */
  options: Uses;
  answer(scope: Scope, options: Given): Promise<Finding>;
}

/** Gives `answer` the types that follow from `options`. */
export function analysis<const Name extends string, const Uses extends OptionUses>(
  definition: Analysis<Name, Uses, Checked<Uses>>,
): Analysis<Name, Uses> {
  return definition as unknown as Analysis<Name, Uses>;
}

/** The note for flights that lack the columns an analysis needs. */
export function lacks(what: string, columns: string): string {
  return `These flights have no ${what}. Load files with ${columns}.`;
}

export const LACKS = {
  carriers: lacks("carrier", "OP_UNIQUE_CARRIER"),
  tails: lacks("tail numbers", "TAIL_NUM, which BTS has from 1995"),
  arrivalDelays: lacks("arrival delays", "ARR_DELAY"),
  airportCodes:
    "Some flights name their airports by id alone, and are left out. Load a lookup that ties ids to codes: " +
    "T_MASTER_CORD.csv, or L_AIRPORT_ID.csv with L_AIRPORT.csv.",
};
