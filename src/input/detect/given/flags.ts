import { UsageError } from "../../../base/errors.js";
import { quote } from "../../../base/text.js";
import type { FlightColumn } from "../../../lake/schema/columns.js";
import { normalName } from "../../text/names.js";
import type { DateOrder } from "../../values/dates.js";
import { type ColumnMap, flightColumnNamed } from "../flight-columns.js";
import { parseSupplied } from "./supplied-values.js";

/** `--map` and `--set`, from what the user wrote to a checked form under our own names for the columns. */

/** As a run's request has them. */
export interface ColumnOptions {
  /** By our column: the name that the files give it. */
  map?: Record<string, string> | undefined;
  /** By our column: its value in the files that lack it. */
  set?: Record<string, string | number | boolean> | undefined;
}

export interface ColumnFlags {
  map: ColumnMap;
  set: Partial<Record<FlightColumn, string>>;
  /** For a date in `--set` or in a folder's name. */
  dateOrder?: DateOrder | undefined;
}

/** What `--map` takes besides the columns of `flights`. Each is an alias in `LOOKUP_ALIASES`. */
const LOOKUP_NAMES = `code name carrier_name country airport_id airport_code airport_name latitude longitude
  manufacturer model year_built`.split(/\s+/);

/** A flag as it is typed. */
export const flagText = (flag: "map" | "set", column: string, value: string): string => `--${flag} ${column}=${value}`;

export function flagTexts({ map, set }: ColumnFlags): string[] {
  return [
    ...Object.entries(map).map(([column, name]) => flagText("map", column, name)),
    ...Object.entries(set).map(([column, value]) => flagText("set", column, value)),
  ];
}

/** Adds one `COLUMN=TEXT` of the command line to those before it. */
export function addPair(pair: string, before: Record<string, string> = {}): Record<string, string> {
  const [, column, text] = /^([^=]+)=(.+)$/s.exec(pair) ?? [];
  if (!column || !text) {
    throw new UsageError(`${quote(pair)} is not of the form COLUMN=TEXT, as in --map fl_date=ds or --set year=2015.`);
  }
  if (Object.hasOwn(before, column) && before[column] !== text) throw givenTwice(column);
  return { ...before, [column]: text };
}

function givenTwice(column: string): UsageError {
  return new UsageError(`The column ${quote(column)} is given twice. Load the files that differ in separate runs.`);
}

function ourColumn(flag: "map" | "set", name: string): string {
  const ofLookup = flag === "map" ? LOOKUP_NAMES.find((each) => normalName(each) === normalName(name)) : undefined;
  const column = ofLookup ?? flightColumnNamed(name);
  if (column) return column;
  throw new UsageError(
    `--${flag}: flightlake reads no column ${quote(name)}. Our column comes first, as in ` +
      `${flag === "map" ? "--map fl_date=ds" : "--set year=2015"}. \`flightlake sql "DESCRIBE flights"\` lists them.`,
  );
}

function checkPairs(flag: "map" | "set", pairs: unknown = {}): Record<string, string> {
  if (typeof pairs !== "object" || pairs === null || Array.isArray(pairs)) {
    throw new UsageError(`\`${flag}\` is an object with a key for each of our columns, such as \`fl_date\`.`);
  }
  const checked: Record<string, string> = {};
  for (const [name, value] of Object.entries(pairs)) {
    const column = ourColumn(flag, name);
    const text = ["string", "number", "boolean"].includes(typeof value) ? String(value).trim() : "";
    if (!text) throw new UsageError(`--${flag} ${column} needs ${flag === "map" ? "a column's name" : "a value"}.`);
    if (column in checked && checked[column] !== text) throw givenTwice(column);
    checked[column] = text;
  }
  return checked;
}

/** Undefined if there are none. Throws for an unknown column, or a value that its column cannot hold. */
export function checkFlags({
  map,
  set,
  dateOrder,
}: ColumnOptions & Pick<ColumnFlags, "dateOrder">): ColumnFlags | undefined {
  const flags: ColumnFlags = { map: checkPairs("map", map), set: checkPairs("set", set), dateOrder };
  for (const [column, text] of Object.entries(flags.set)) {
    const parsed = parseSupplied(column as FlightColumn, text, dateOrder);
    if ("problem" in parsed) throw new UsageError(`--set ${column}: ${quote(text)} ${parsed.problem}.`);
  }
  return flagTexts(flags).length > 0 || dateOrder ? flags : undefined;
}
