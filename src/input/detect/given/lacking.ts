import { InputError } from "../../../base/errors.js";
import { someOf } from "../../../base/text.js";
import { FLIGHT_COLUMNS, type FlightColumn } from "../../../lake/schema/columns.js";
import { UnrecognisedError } from "../../problems.js";
import { readDate } from "../../values/dates.js";
import { hasAirport, hasDate } from "../flight-columns.js";

/** The refusal of a file that lacks a column which flights need. It shows the flags that would load the file. */

interface Need {
  column: FlightColumn;
  what: string;
  /** Stands for the user's value in `--set`. */
  form: string;
  /** Whether a value could be one of this column. */
  fits(text: string): boolean;
  /** What its name may be like. The values of the two airports are alike, so only their names tell them apart. */
  hint?: RegExp;
}

const isBetween = (least: number, most: number) => (text: string) => Number(text) >= least && Number(text) <= most;
const isAirport = (text: string): boolean => /^([A-Z]{3}|1\d{4})$/.test(text);
const isDate = (text: string): boolean => !/^\d{5}$/.test(text) && Object.keys(readDate(text)).length > 0;

const DATE: Need = { column: "fl_date", what: "a date", form: "YYYY-MM-DD", fits: isDate };
const YEAR: Need = { column: "year", what: "a year", form: "YYYY", fits: isBetween(1987, 2099) };
// Too many columns hold small numbers for one to be suggested as the month or the day.
const DATE_PARTS: Need[] = [
  YEAR,
  { column: "month", what: "a month", form: "MM", fits: () => false },
  { column: "day_of_month", what: "a day of the month", form: "DD", fits: () => false },
];
const ORIGIN: Need = {
  column: "origin",
  what: "an origin",
  form: "CODE",
  fits: isAirport,
  hint: /orig|from|src|source|dep|start/i,
};
const DEST: Need = {
  column: "dest",
  what: "a destination",
  form: "CODE",
  fits: isAirport,
  hint: /dest|dst|(?<![a-z])to|arr(?!ier)|end|target/i,
};

export interface Lacking {
  /** The columns that the file has or is given. */
  present: ReadonlySet<FlightColumn>;
  /** Its date column has only days and months. */
  isYearless: boolean;
  names: readonly string[];
  /** Those of the names that fill no column. */
  unknown: readonly string[];
  /** A sample. */
  rows: readonly string[][];
  line: number;
}

function needsOf({ present, isYearless }: Lacking): Need[] {
  const parts = DATE_PARTS.filter(({ column }) => !present.has(column));
  const needs: Need[] = [];
  if (isYearless && !present.has("year")) needs.push(YEAR);
  if (!hasDate(present)) needs.push(...(parts.length === DATE_PARTS.length ? [DATE] : parts));
  if (!hasAirport(present, "origin")) needs.push(ORIGIN);
  if (!hasAirport(present, "dest")) needs.push(DEST);
  return needs;
}

/** The names in BTS's form that are not our own for a column. */
const OTHER_FORM_NAMES =
  /^(UNIQUE_CARRIER|CARRIER|AIRLINE_ID|FL_NUM|FLIGHTS|DUP|BRANDED_CODE_SHARE|(MKT|SCH_OP)_\w+)?$/;

/** Whether the header is as BTS's download form writes it, where users choose their columns. */
function isFromBtsForm(names: readonly string[]): boolean {
  return (
    names.some(Boolean) &&
    names.every((name) => OTHER_FORM_NAMES.test(name) || FLIGHT_COLUMNS.some((own) => own.toUpperCase() === name))
  );
}

const shortName = (name: string): string => (name.length > 60 ? `${name.slice(0, 60)}…` : name);
const shellWord = (word: string): string => (/^[\w.=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
const listed = (items: readonly string[]): string =>
  items.length > 1 ? `${items.slice(0, -1).join(", ")} and ${items.at(-1)}` : items.join();

/** For each need, an unused column whose values fit it, or else `--set`. */
function remedyOf(needs: readonly Need[], { names, unknown, rows }: Lacking): string {
  const unused = new Set(unknown);
  const valuesOf = (name: string): string[] => {
    const index = names.indexOf(name);
    return rows.slice(0, 50).flatMap((row) => row[index] || []);
  };
  const guessed: Need[] = [];
  const flagFor = (need: Need): string | undefined => {
    const { column, fits, hint } = need;
    const fitting = [...unused].filter((each) => valuesOf(each).filter(fits).length * 2 > valuesOf(each).length);
    const hinted = fitting.find((each) => hint?.test(each));
    // A number is an airport's id only if its name says so.
    const isOpen = (each: string): boolean =>
      !needs.some((other) => other.hint?.test(each)) && !valuesOf(each).some((text) => Number(text));
    const name = hinted ?? (hint ? fitting.find(isOpen) : fitting[0]);
    if (name === undefined) return undefined;
    if (hint && !hinted) guessed.push(need);
    unused.delete(name);
    return `--map ${shellWord(`${column}=${shortName(name)}`)}`;
  };
  // A whole date under another name beats any year, month or day.
  const isPart = (need: Need): boolean => DATE_PARTS.includes(need);
  const ofDate = needs.some(isPart) ? flagFor(DATE) : undefined;
  const open = ofDate ? needs.filter((need) => !isPart(need)) : needs;
  const found = open.map(flagFor);
  const seen = [ofDate, ...found].filter(Boolean).join(" ");
  const rest = open.filter((_, index) => !found[index]);
  const set = rest.map(({ column, form }) => `--set ${column}=${form}`).join(" ");
  const map = rest.map(({ column }) => `--map ${column}=NAME`).join(" ");
  return [
    seen && `By its values, give ${seen}.`,
    guessed.length > 1 && "Check which airport is the origin: the names do not say.",
    set && `${seen ? "Also give" : "Give"} ${set} if all rows have the same, or ${map} if a column has it.`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** Throws unless the file has a date, an origin and a destination. */
export function assertNothingLacks(file: Lacking): void {
  const needs = needsOf(file);
  if (needs.length === 0) return;
  const { names, unknown, line } = file;
  const message =
    `it lacks ${listed(needs.map(({ what }) => what))}. ` +
    `Its columns are ${someOf(names.filter(Boolean).map(shortName), 40)}. ` +
    (isFromBtsForm(names)
      ? `Download it again from BTS's form with ${listed(needs.map(({ column }) => column.toUpperCase()))} selected, or else: `
      : "") +
    remedyOf(needs, file);
  const isLikeFlights = names.filter(Boolean).length - unknown.length > 1;
  throw isLikeFlights
    ? new InputError(message, line)
    : new UnrecognisedError(`it is neither flights nor a lookup. As flights, ${message}`, line);
}
