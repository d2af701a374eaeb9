import { unique } from "../base/collections.js";
import { UsageError } from "../base/errors.js";
import { MONTH_PATTERN } from "../base/months.js";
import { quote } from "../base/text.js";
import { upperCode } from "../input/values/texts.js";

/** Every option of every analysis. A value may be text, as the command line gives it, or already a number. */

interface OptionSpec<T> {
  /** The value's name in the help; a switch has none. */
  value?: string;
  help: string;
  expects: string;
  /** It takes several values, by commas or by repeating the flag. */
  list?: true;
  /** Undefined for a wrong value. */
  parse(text: string): T | undefined;
}

type Parser<T> = Pick<OptionSpec<T>, "expects" | "parse" | "list">;

const text: Parser<string> = { expects: "some text", parse: (given) => given || undefined };
const word: Parser<string> = { expects: "a name", parse: (given) => given.toLowerCase() || undefined };
const code: Parser<string> = { expects: "a code", parse: (given) => upperCode(given) || undefined };

function isDay(given: string): boolean {
  // `Date` takes 30 February for a day in March, so the day must read back as it was given.
  return /^\d{4}-\d\d-\d\d$/.test(given) && new Date(given).toJSON()?.startsWith(given) === true;
}

const monthOrDay: Parser<string> = {
  expects: "a month such as 2023-01, or a day such as 2023-01-15",
  parse: (given) => (MONTH_PATTERN.test(given) || isDay(given) ? given : undefined),
};

function listOf({ expects, parse }: Parser<string>): Parser<string[]> {
  return {
    expects: `${expects}, or several with commas between`,
    list: true,
    parse(given) {
      const items = given.split(",").map((item) => parse(item.trim()));
      return items.every((item) => item !== undefined) ? unique(items) : undefined;
    },
  };
}

function number(expects: string, pattern: RegExp, least: number, most: number): Parser<number> {
  const isRight = (given: string): boolean => pattern.test(given) && Number(given) >= least && Number(given) <= most;
  return { expects, parse: (given) => (isRight(given) ? Number(given) : undefined) };
}

const WHOLE = /^\d+$/;
const DECIMAL = /^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const count = (least: number): Parser<number> =>
  number(`a whole number from ${least}`, WHOLE, least, Number.MAX_SAFE_INTEGER);

/** Such as `7`, `6-9` or `1,7`. A span may run over the new year, as `11-2` does. */
function parseMonthsOfYear(given: string): number[] | undefined {
  const spans = given.split(",").map((span) => /^0?([1-9]|1[0-2])(?:-0?([1-9]|1[0-2]))?$/.exec(span.trim()));
  if (spans.includes(null)) return undefined;
  return spans.flatMap((span) => {
    const [first, last] = [Number(span?.[1]), Number(span?.[2] ?? span?.[1])];
    const length = ((last - first + 12) % 12) + 1;
    return Array.from({ length }, (_, step) => ((first + step - 1) % 12) + 1);
  });
}

export const OPTIONS = {
  year: { value: "YYYY", help: "only this year", ...number("a year such as 2023", WHOLE, 1000, 9999) },
  from: { value: "DATE", help: "from this month or day, such as 2023-01 or 2023-01-15", ...monthOrDay },
  to: { value: "DATE", help: "up to and including this month or day", ...monthOrDay },
  months: {
    value: "M-M",
    help: "only these months of each year, such as 7, 6-9 or 1,7",
    expects: "months of the year such as 7, 6-9, 11-2 or 1,7",
    parse: parseMonthsOfYear,
  },
  carrier: {
    value: "CARRIERS",
    help: "only these carriers, by code or name, such as UA,Delta",
    ...listOf({ ...text, expects: "a code or a name" }),
  },
  origin: { value: "AIRPORTS", help: "only from these airports, by code or BTS id, such as JFK,LGA", ...listOf(code) },
  dest: { value: "AIRPORTS", help: "only to these airports", ...listOf(code) },
  country: { value: "NAME", help: "only carriers of this country, from a lookup", ...text },
  top: { value: "N", help: "how many places of a ranking to keep", ...count(1) },
  by: { value: "DIM", help: "what to group by", ...listOf(word) },
  minFlights: { value: "N", help: "leave out groups with fewer flights", ...count(0) },
  sort: { value: "COLUMN", help: "sort by a measure, greatest first, or by a key", ...word },
  reverse: {
    help: "turn the order around",
    expects: "true or false",
    parse: (given: string) => (["true", "false"].includes(given) ? given === "true" : undefined),
  },
  manufacturer: { value: "NAME", help: "an aircraft maker, in any case", ...text },
  count: { value: "WHAT", help: "what to rank types by", ...word },
  features: { value: "SET", help: "which model to fit", ...word },
  regParam: {
    value: "X",
    help: "strength of the penalty; 0 is ordinary least squares",
    ...number("a number from 0", DECIMAL, 0, Number.MAX_VALUE),
  },
  elasticNet: {
    value: "X",
    help: "the penalty's mix, from 0 (ridge) to 1 (lasso)",
    ...number("a number from 0 to 1", DECIMAL, 0, 1),
  },
  column: { value: "NAME", help: "a column of flights, to count its values", ...word },
} satisfies Record<string, OptionSpec<unknown>>;

export type OptionName = keyof typeof OPTIONS;

/** Options once they are checked. */
export type Options = { [Name in OptionName]: NonNullable<ReturnType<(typeof OPTIONS)[Name]["parse"]>> };

/** Options as a caller gives them: the command line's, in camel case. */
export type QueryOptions = {
  [Name in OptionName]?:
    | (Options[Name] extends unknown[] ? readonly (string | number)[] : Options[Name])
    | string
    | number
    | undefined;
};

/** Those that every analysis takes. */
export const FILTERS = ["year", "from", "to", "months", "carrier", "origin", "dest", "country"] as const;
export type FilterName = (typeof FILTERS)[number];
export type Filters = Partial<Pick<Options, FilterName>>;
export type GivenFilters = Pick<QueryOptions, FilterName>;

export const isList = (name: OptionName): boolean => "list" in OPTIONS[name];

export const flagOf = (name: string): string => `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** How one analysis uses an option. */
export interface OptionUse {
  required?: true;
  default?: string | number;
  choices?: readonly string[];
  /** Of an option that could be a list, it takes one value. */
  single?: true;
}

export type OptionUses = Partial<Record<OptionName, OptionUse>>;

/** As in `--by route|tail`. */
export function usageOf(name: OptionName, use: OptionUse = {}): string {
  const { value }: OptionSpec<unknown> = OPTIONS[name];
  if (!value) return flagOf(name);
  const fewChoices = use.choices && use.choices.length <= 3 ? use.choices.join("|") : undefined;
  return `${flagOf(name)} ${fewChoices ?? use.default ?? value}`;
}

function checkOption(analysis: string, name: OptionName, use: OptionUse, given: unknown): unknown {
  const { required, choices, single } = use;
  const several = isList(name) && !single ? ", or several with commas between" : "";
  const expects = choices ? `one of ${choices.join(", ")}${several}` : OPTIONS[name].expects;
  const value = given ?? use.default;
  if (value === undefined && required) throw new UsageError(`${analysis} needs ${flagOf(name)}: ${expects}.`);
  if (value === undefined) return undefined;
  // An array becomes text with commas, as the command line gives a list.
  const parsed = OPTIONS[name].parse(String(value).trim());
  const items = [parsed].flat();
  const isOffered = !choices || items.every((item) => choices.includes(String(item)));
  if (parsed !== undefined && isOffered && !(single && items.length > 1)) return single ? items[0] : parsed;
  throw new UsageError(`${flagOf(name)} takes ${expects}, not ${quote(String(value))}.`);
}

/** Checks what was given against what the analysis takes, and fills in its defaults. */
export function checkOptions(analysis: string, own: OptionUses, given: Record<string, unknown>): Partial<Options> {
  const names = unique([...(Object.keys(own) as OptionName[]), ...FILTERS]);
  const stray = Object.keys(given).find((name) => given[name] !== undefined && !names.includes(name as OptionName));
  if (stray !== undefined) {
    const shown = Object.hasOwn(OPTIONS, stray) ? flagOf(stray) : stray;
    throw new UsageError(`${analysis} has no option ${shown}. It takes ${names.map(flagOf).join(", ")}.`);
  }
  const options: Partial<Options> = Object.fromEntries(
    names.map((name) => [name, checkOption(analysis, name, own[name] ?? {}, given[name])]),
  );
  const { from, to } = options;
  // Cut to the length of `to`, so that a day is not later than its own month.
  if (from && to && from.slice(0, to.length) > to) throw new UsageError(`--from ${from} is later than --to ${to}.`);
  return options;
}

/** Checks the filters among a command's options, and passes over the rest. */
export function checkFilters(given: GivenFilters): Filters {
  return checkOptions("", {}, Object.fromEntries(FILTERS.map((name) => [name, given[name]])));
}
