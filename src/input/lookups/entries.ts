import { quote } from "../../base/text.js";
import type { LookupColumns } from "../detect/lookup-columns.js";
import type { BadValue } from "../problems.js";
import { parseNumeric } from "../values/integers.js";
import { nullWordsOf } from "../values/nulls.js";
import { upperCode } from "../values/texts.js";
import type { LookupLine } from "./lines.js";
import { type BadField, type Measures, readMeasures } from "./measures.js";
import { modelCode, registeredTail } from "./register.js";

/** Turns a lookup's lines into entries: a key, its names, and whether the line is the key's current one. */

export interface Entry extends Omit<LookupLine, "values"> {
  /** An airport's id, with which the code is optional. */
  id: number | undefined;
  /** Why its key is none, so that the line is rejected. */
  problem: string | undefined;
  /** A carrier's or an airport's code, or a tail number. */
  code: string | undefined;
  name: string | undefined;
  country: string | undefined;
  manufacturer: string | undefined;
  model: string | undefined;
  /** Joins the two files of the FAA's register. */
  model_code: string | undefined;
  measures: Measures;
  bad: BadField[];
  /** The name had the years of `L_CARRIER_HISTORY` after it. */
  isHistory: boolean;
  /** Whether the file flags it as the last row of its key. */
  isLatest: boolean | undefined;
  /** Whether the row's period is over or its airport closed. Undefined if the file cannot say. */
  hasEnded: boolean | undefined;
  /** Counts an airport's periods, in a file that has nothing better to tell the current one by. */
  period: number;
  /** The last year in a name of `L_CARRIER_HISTORY`, or 0. Of a code's holders that have all gone, the last counts. */
  endYear: number;
}

/** `(1990 - 2005)` or `(1990 - )` after a name. It captures the last year, if there is one. */
const HISTORY_YEARS = /\(\d{4}\s*-\s*(?:(\d{4})\s*)?\)$/;
/** Databases write "no end" as a far year. */
const NO_END = /\b(2099|2999|9999)\b/;
/** What lists have in place of a code, besides the words for null. */
const NO_CODE = /^(N\/A|#N\/A|NONE|0|\W+)$/;
/** Two carriers have had the code NA. With more names than this, it means "no code". */
const MOST_NAMES_OF_NA = 3;

const NULL_TEXTS = new Set(nullWordsOf("", "text"));
const known = (text = ""): string | undefined => (NULL_TEXTS.has(text) ? undefined : text);

function flag(text = ""): boolean | undefined {
  const value = known(text) && parseNumeric(text, "flag", ".");
  return typeof value === "number" ? value === 1 : undefined;
}

type Key = Pick<Entry, "id" | "code" | "problem">;

function idOf(text: string | undefined): number | BadValue | undefined {
  if (!text) return undefined;
  // An id has five digits, so in `10.001` the dot groups thousands.
  const id = parseNumeric(text, "id", /^\d\d\.\d{3}$/.test(text) ? "," : ".");
  return typeof id === "number" ? id : { problem: `its id ${quote(text)} ${id.problem}` };
}

/** A value of the wrong form is not shown, since in a broken line it may be an owner's name. */
function keyInRegister({ tail_num, code: given = "" }: LookupLine["values"]): Key {
  const code = tail_num === undefined ? modelCode(given) : registeredTail(tail_num);
  const what = tail_num === undefined ? "a model code" : "an N-number";
  return { id: undefined, code, problem: code ? undefined : `its key is not ${what}` };
}

function keyOf(values: LookupLine["values"], nullCodes: readonly string[]): Key | undefined {
  const given = values.tail_num ?? values.code ?? "";
  const code = nullCodes.includes(given) || NO_CODE.test(upperCode(given)) ? undefined : upperCode(given);
  const id = idOf(known(values.id));
  if (id === undefined && !code) return undefined;
  return typeof id === "object" ? { id: undefined, code, problem: id.problem } : { id, code, problem: undefined };
}

/** True if anything in the line says that it has ended, and undefined if nothing says either way. */
function hasEnded(
  { end, closed, active, type }: LookupLine["values"],
  years: RegExpExecArray | null,
): boolean | undefined {
  const signs: boolean[] = [];
  if (end !== undefined) signs.push(known(end) !== undefined && !NO_END.test(end));
  const isClosed = flag(closed);
  if (isClosed !== undefined) signs.push(isClosed);
  const isActive = flag(active);
  if (isActive !== undefined) signs.push(!isActive);
  if (type?.toLowerCase() === "closed") signs.push(true);
  if (years) signs.push(years[1] !== undefined);
  return signs.length > 0 ? signs.includes(true) : undefined;
}

/** The lines that have a key. The others, such as heliports with no IATA code, are passed over. */
export function entriesOf({ table, isRegister }: LookupColumns, lines: readonly LookupLine[]): Entry[] {
  // NA is a carrier's code, but also what R writes for each carrier that has none.
  const namesOfNa = new Set(lines.flatMap(({ values }) => (values.code === "NA" ? [values.name] : [])));
  const naIsCode = table === "carriers" && namesOfNa.size <= MOST_NAMES_OF_NA;
  const nullCodes = nullWordsOf(naIsCode ? "op_unique_carrier" : "", "code");
  return lines.flatMap(({ line, text, values }): Entry[] => {
    const key = isRegister ? keyInRegister(values) : keyOf(values, nullCodes);
    if (!key) return [];
    const { measures, bad } = readMeasures((column) => known(values[column]));
    const model_code = isRegister ? modelCode(values.model_code ?? values.code ?? "") : undefined;
    if (values.model_code && !model_code) {
      bad.push({ column: "model_code", value: values.model_code, problem: "is not seven digits and letters" });
    }
    const years = table === "carriers" ? HISTORY_YEARS.exec(values.name ?? "") : null;
    const hasPeriods = values.latest !== undefined || values.end !== undefined;
    return [
      {
        line,
        text,
        id: key.id,
        code: key.code,
        problem: key.problem,
        name: known(values.name?.slice(0, years?.index).trimEnd()),
        country: known(values.country),
        manufacturer: known(values.manufacturer),
        model: known(values.model),
        model_code,
        measures,
        bad,
        isHistory: years !== null,
        isLatest: flag(values.latest),
        hasEnded: hasEnded(values, years),
        endYear: Number(years?.[1] ?? 0),
        // BTS's sequence id is the airport's id and two digits more.
        period: hasPeriods ? 0 : Number(values.sequence) % 100 || 0,
      },
    ];
  });
}

/** Sorts a key's current row first. A stable sort leaves the rest in the file's order. */
export function currentFirst(a: Entry, b: Entry): number {
  return (
    Number(b.isLatest ?? false) - Number(a.isLatest ?? false) ||
    Number(a.hasEnded ?? false) - Number(b.hasEnded ?? false) ||
    b.endYear - a.endYear ||
    b.period - a.period
  );
}
