import { unique } from "../base/collections.js";
import { UsageError } from "../base/errors.js";
import { addMonths, MONTH_PATTERN, type Month, monthRange } from "../base/months.js";
import { quote } from "../base/text.js";
import { FIRST_MONTH } from "./site.js";

/** Which months a `--bts` value means. */

/** `due` is what a monthly run asks for: all that is new, recently revised or still owed. */
export type BtsSpec = "due" | { first: Month | "latest"; last: Month | "latest" };

/** What the lake has, as far as `due` cares. Both are sorted. */
export interface Holdings {
  held: readonly Month[];
  /** Months that an earlier run asked for and did not get. */
  owed: readonly Month[];
}

/** BTS revises recent months now and then. */
const RECHECKED_MONTHS = 3;

export const currentMonth = (): Month => new Date().toISOString().slice(0, 7);

export function parseBtsSpec(text: string): BtsSpec {
  if (text === "due") return text;
  if (text === "latest") return { first: text, last: text };
  const wrong = (cause: string): UsageError => new UsageError(`--bts ${quote(text)}: ${cause}`);
  const [from = "", to = from, ...rest] = text.split("..");
  const [first, last] = [from.length === 4 ? `${from}-01` : from, to.length === 4 ? `${to}-12` : to];
  const isMonth = (month: string): boolean => MONTH_PATTERN.test(month) && /^(19|20)/.test(month);
  if (rest.length > 0 || !isMonth(first) || !(isMonth(last) || last === "latest"))
    throw wrong("give a month (2023-01), a year (2023), a range (2023-01..2023-12, 2020..latest), latest or due.");
  if (last < first) throw wrong("the range runs backwards. Put the earlier month first.");
  if (last < FIRST_MONTH) throw wrong(`BTS's series starts in ${FIRST_MONTH}.`);
  return first < FIRST_MONTH ? { first: FIRST_MONTH, last } : { first, last };
}

/** `findLatest` asks BTS, so it is called only when the answer matters. */
export async function monthsOfSpec(
  spec: BtsSpec,
  holdings: Holdings,
  findLatest: () => Promise<Month>,
): Promise<Month[]> {
  if (spec === "due") return dueMonths(holdings, await findLatest());
  if (spec.last !== "latest") return monthRange(spec.first, spec.last);
  const latest = await findLatest();
  if (spec.first === "latest") return [latest];
  // A start that BTS has not reached is still asked for, so that the run reports it as unpublished.
  return spec.first > latest ? [spec.first] : monthRange(spec.first, latest);
}

function dueMonths({ held, owed }: Holdings, latest: Month): Month[] {
  const [firstHeld, lastHeld] = [held[0], held.at(-1)];
  if (!firstHeld || !lastHeld) return unique([...owed, latest]).sort();
  const recent = monthRange(addMonths(latest, 1 - RECHECKED_MONTHS), latest).filter((month) => month >= firstHeld);
  return unique([...owed, ...recent, ...monthRange(addMonths(lastHeld, 1), latest)]).sort();
}

/** A month appears six to eight weeks after it ends, so one of the last three may not be out yet. */
export const mayBeToCome = (month: Month, now = currentMonth()): boolean => month >= addMonths(now, -2);

/** The form may give a part of a recent month, so it is asked only for those that ended over half a year ago. */
export const isForForm = (month: Month, now = currentMonth()): boolean => month < addMonths(now, -6);

export function whyUnpublished(month: Month, now = currentMonth()): string {
  if (mayBeToCome(month, now))
    return `BTS has not published ${month}. A month appears six to eight weeks after it ends.`;
  if (!isForForm(month, now)) return `BTS has no archive of ${month}, though it is overdue. Run again later.`;
  return (
    `BTS has no archive of ${month}, and its TranStats form gave no flights for it. Run again later, or try the form ` +
    "yourself (transtats.bts.gov, Reporting Carrier On-Time Performance) and load the file."
  );
}

/** Where the latest month may be, newest first. A mirror may hold only old months, but BTS is never a year behind. */
export function latestCandidates(atBts: boolean, now = currentMonth()): Month[] {
  return monthRange(atBts ? addMonths(now, -12) : FIRST_MONTH, addMonths(now, -1)).reverse();
}
