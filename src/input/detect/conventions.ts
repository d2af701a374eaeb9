import type { DateOrder } from "../values/dates.js";
import type { DecimalMark } from "../values/numbers.js";
import { addDateVotes, type DateVotes, noDateVotes, orderMatters, settleOrder } from "./date-order.js";
import { addMarkVotes, likeliestMark, type MarkVotes, noMarkVotes } from "./decimal-mark.js";

/**
 * What only a whole file can tell. Each batch is read under assumed conventions and gives its evidence. The evidence of
 * all the batches settles them, and any batch that was read under a wrong assumption is read again.
 */
export interface Conventions {
  dateOrder: DateOrder;
  decimalMark: DecimalMark;
  /** Whether any flight has an arrival delay. Only then is the lack of one a sign of a diversion. */
  givesArrivals: boolean;
}

/** What some records show of the conventions. The total is the same wherever a file is cut into batches. */
export interface Evidence {
  dates: DateVotes;
  marks: MarkVotes;
  /** Whether some flight has an arrival delay, and whether some flight lacks one. */
  arrivals: { given: boolean; lacking: boolean };
}

/** Adds a batch's evidence to that of the batches before it. The lines of `next` count from `lineOffset`. */
export function addEvidence(before: Evidence | undefined, next: Evidence, lineOffset: number): Evidence {
  const total = before ?? {
    dates: noDateVotes(),
    marks: noMarkVotes(next.marks.commaDelimited),
    arrivals: { given: false, lacking: false },
  };
  return {
    dates: addDateVotes(total.dates, next.dates, lineOffset),
    marks: addMarkVotes(total.marks, next.marks, lineOffset),
    arrivals: {
      given: total.arrivals.given || next.arrivals.given,
      lacking: total.arrivals.lacking || next.arrivals.lacking,
    },
  };
}

/** Throws if the dates do not tell their order. `givenOrder` is the user's. */
export function settleConventions(
  { dates, marks, arrivals }: Evidence,
  givenOrder: DateOrder | undefined,
): Conventions {
  return {
    dateOrder: givenOrder ?? settleOrder(dates),
    decimalMark: likeliestMark(marks),
    givesArrivals: arrivals.given,
  };
}

/** Whether a batch with this evidence would have been read otherwise under the settled conventions. */
export function wasMisread({ dates, marks, arrivals }: Evidence, assumed: Conventions, settled: Conventions): boolean {
  return (
    (assumed.dateOrder !== settled.dateOrder && orderMatters(dates)) ||
    (assumed.decimalMark !== settled.decimalMark && marks.matters) ||
    (assumed.givesArrivals !== settled.givesArrivals && arrivals.lacking)
  );
}
