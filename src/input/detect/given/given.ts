import { unescape as percentDecode } from "node:querystring";
import { InputError } from "../../../base/errors.js";
import { quote } from "../../../base/text.js";
import { type FlightColumn, kindOf } from "../../../lake/schema/columns.js";
import type { DateOrder } from "../../values/dates.js";
import { type ColumnMap, flightColumnNamed, hasDate, indexOfName } from "../flight-columns.js";
import { type ColumnFlags, flagText } from "./flags.js";
import { meansUnknown, parseSupplied, type Supplied } from "./supplied-values.js";

/**
 * What is given for a file from outside its bytes: `--map`, `--set` and its `NAME=VALUE` folders. Those that its reading
 * uses go into its digest, each as a *label* such as `--set year=2015` or `month=1/`. So the same bytes read in another
 * way are another input, and a flag or a folder that changes nothing does not make a held file load again.
 */

export interface Given {
  map: ColumnMap;
  /** Of two for one column, the first wins. */
  offers: Offer[];
  dateOrder?: DateOrder | undefined;
}

/** A value for a column, which is taken if the file lacks that column. */
export interface Offer {
  column: FlightColumn;
  text: string;
  labels: string[];
}

export const NOTHING_GIVEN: Given = { map: {}, offers: [] };

/** Hive's and Spark's name for the folder of the rows whose value is null. */
const NULL_FOLDER = "__HIVE_DEFAULT_PARTITION__";

/** The `NAME=VALUE` folders of a path, each as its label, the deepest first. `!` leads into an archive. */
export function folderLabels(path: string): string[] {
  const folders = path.split(/[/\\!]/).slice(0, -1);
  return folders.flatMap((folder) => (/^[^=]+=./.test(folder) ? [`${folder}/`] : [])).reverse();
}

function folderOffers(label: string, map: ColumnMap): Offer[] {
  const equals = label.indexOf("=");
  const name = percentDecode(label.slice(0, equals));
  const text = percentDecode(label.slice(equals + 1, -1)).trim();
  const mapped = Object.entries(map).find(([, wanted]) => indexOfName([name], wanted) === 0);
  const column = flightColumnNamed(mapped?.[0] ?? name);
  if (!column || text === NULL_FOLDER || meansUnknown(column, text)) return [];
  return [{ column, text, labels: mapped ? [flagText("map", ...mapped), label] : [label] }];
}

/** `folders` are labels. A folder says more about its files than a flag for the whole run does, so it comes first. */
export function givenOf(flags: ColumnFlags | undefined, folders: readonly string[]): Given {
  const { map = {}, set = {}, dateOrder } = flags ?? {};
  const ofFlags = Object.entries(set).map(
    ([column, text]): Offer => ({ column: column as FlightColumn, text, labels: [flagText("set", column, text)] }),
  );
  return { map, offers: [...folders.flatMap((label) => folderOffers(label, map)), ...ofFlags], dateOrder };
}

const isOfDate = ({ column }: Offer): boolean => ["date", "calendar"].includes(kindOf(column));

/**
 * The labels that a file is likely to use, before it is opened: all, or all but those of a date, which it may have
 * itself. If the lake holds its bytes under either, then those are the labels that it uses.
 */
export function likelyLabels({ map, offers }: Given): string[][] {
  const ofMap = Object.entries(map).map((pair) => flagText("map", ...pair));
  const choices = offers.some(isOfDate) ? [offers, offers.filter((offer) => !isOfDate(offer))] : [offers];
  return choices.map((chosen) => [...ofMap, ...chosen.flatMap(({ labels }) => labels)]);
}

export function mapLabels(map: ColumnMap, names: readonly string[]): string[] {
  return Object.entries(map).flatMap((pair) => (indexOfName(names, pair[1]) < 0 ? [] : [flagText("map", ...pair)]));
}

/** Takes the offers for what a file lacks. With `isYearless`, its date column has only days and months. */
export function takeOffers(
  own: ReadonlySet<FlightColumn>,
  { offers, dateOrder }: Given,
  isYearless: boolean,
): { supplied: Supplied; labels: string[]; present: Set<FlightColumn>; warnings: string[] } {
  const present = new Set(own);
  const supplied: Supplied = {};
  const labels: string[] = [];
  const warnings: string[] = [];
  const needsDatePart = (column: FlightColumn): boolean =>
    isYearless ? column === "year" : !hasDate(present) && column !== "quarter" && column !== "day_of_week";
  for (const offer of offers) {
    const { column, text } = offer;
    if (present.has(column) || (isOfDate(offer) && !needsDatePart(column))) continue;
    const parsed = parseSupplied(column, text, dateOrder);
    if ("problem" in parsed) {
      const fault = `its folder gives ${column} as ${quote(text)}, which ${parsed.problem}.`;
      if (isOfDate(offer)) throw new InputError(`${fault} Rename the folder, as in fl_date=2015-06-30 or month=6.`);
      // A folder such as `flight=domestic` was never meant as our column.
      warnings.push(`${fault} The folder's name was not used.`);
      continue;
    }
    const lacking = (Object.keys(parsed) as FlightColumn[]).filter((each) => !present.has(each));
    for (const each of lacking) {
      supplied[each] = parsed[each] as string | number;
      present.add(each);
    }
    if (lacking.length > 0) labels.push(...offer.labels);
  }
  return { supplied, labels, present, warnings };
}
