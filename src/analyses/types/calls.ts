import type { KnownAnalysis } from "../catalogue.js";
import type { FilterName, OptionName, QueryOptions } from "../options.js";
import type { RowOf } from "./rows.js";

/**
 * The names and options that the library's `query` takes, which follow from the catalogue. A word that is written
 * out must be a right one. Any `string` passes, and is checked when the query runs.
 */

export type AnalysisName = KnownAnalysis["name"];

type Uses = { [Each in KnownAnalysis as Each["name"]]: Each["options"] };

/**
 * `Right` for a literal `Given`, else `string`. It is a look-up and not a condition, so that a caller's own type
 * parameter passes too. Literals with capitals pass, since options may be in any case. The outer condition is never
 * true: it only lets `Given` be inferred.
 */
export type Checked<Given extends string, Right> = [Given] extends [never]
  ? Given
  : { [text: string]: unknown; [literal: Lowercase<string>]: Right }[Given] & string;

type ChoicesOf<Name extends string, Option extends OptionName> = Name extends AnalysisName
  ? Uses[Name] extends Record<Option, { choices: readonly (infer Choice extends string)[] }>
    ? Choice | (Name extends "punctuality" ? `${Choice},${string}` : never)
    : never
  : string;

/** The options of one analysis, or of any if its name is only a `string`. */
export type OptionsOf<Name extends string> = ({ [name: string]: QueryOptions } & {
  [Each in AnalysisName]: Pick<QueryOptions, FilterName | (keyof Uses[Each] & OptionName)>;
})[Name];

type Word<Given extends string, Right> = Checked<Given, Right> | number | undefined;

/** What `by` was: the text `List`, or an array of `Item`. */
export type ByGiven<List extends string, Item extends string> = [Item] extends [never] ? List : Item[];

type KeyOfAny<Each> = Each extends unknown ? keyof Each : never;
type SortsOf<Name extends string, By extends string | string[]> =
  Name extends Exclude<AnalysisName, "punctuality"> ? never : KeyOfAny<RowOf<Name, By>>;

/** The options whose value is one of a few words. `Choice` stands for `sort`, `count` or `features`. */
export interface Words<
  Name extends string,
  List extends string,
  Item extends string,
  Column extends string,
  Choice extends string,
> {
  by?: Word<List, ChoicesOf<Name, "by">> | readonly Word<Item, ChoicesOf<Name, "by">>[];
  column?: Word<Column, ChoicesOf<Name, "column">>;
  sort?: Word<Choice, SortsOf<Name, ByGiven<List, Item>>>;
  count?: Word<Choice, ChoicesOf<Name, "count">>;
  features?: Word<Choice, ChoicesOf<Name, "features">>;
}
