import { describeMonths, type Month } from "../base/months.js";
import { plural, someOf, thousands } from "../base/text.js";

/** What the upsert replaced or kept without being sure that the user meant it, and the warnings that say so. */

export interface LooseCounts {
  /** Rows replaced where one of the two had no flight number. */
  unnumberedReplaced: number;
  /** Rows that shared a route and day with earlier ones, one side having no flight number, and replaced none. */
  unnumberedAdded: number;
  /** Rows replaced on their flight number alone, one of the two having no carrier. */
  carrierlessReplaced: number;
}

export interface Doubts extends LooseCounts {
  /** Rows that went because a flight stood more often in an earlier input than in the one that replaced it. */
  duplicatesDropped: number;
  /** Flights that stand in several parts of one job, and so were kept several times. */
  inSeveralParts: number;
  /** Rows that `--fill` did not find in the file that they name. */
  unfilled: number;
}

export const noDoubts = (): Doubts => ({
  unnumberedReplaced: 0,
  unnumberedAdded: 0,
  carrierlessReplaced: 0,
  duplicatesDropped: 0,
  inSeveralParts: 0,
  unfilled: 0,
});

export function addDoubts(total: Doubts, more: Partial<Doubts>): Doubts {
  for (const name of Object.keys(total) as (keyof Doubts)[]) total[name] += more[name] ?? 0;
  return total;
}

const KEEP_ALL = "If the replaced rows were other flights, load all the month's inputs with --append --replace.";

const KINDS: { counts: (keyof Doubts)[]; describe(doubts: Doubts): string }[] = [
  {
    counts: ["unnumberedReplaced", "unnumberedAdded"],
    describe: ({ unnumberedReplaced, unnumberedAdded }) =>
      "rows with no flight number met others on the same route and day, and were matched by their other values: " +
      `${thousands(unnumberedReplaced)} replaced a row and ${thousands(unnumberedAdded)} ${unnumberedAdded === 1 ? "was" : "were"} added. ` +
      `${unnumberedReplaced > 0 ? KEEP_ALL : "--append adds rows without matching them."} ` +
      "If the later input is the whole month, load it with --replace.",
  },
  {
    counts: ["carrierlessReplaced"],
    describe: ({ carrierlessReplaced }) =>
      `${plural(carrierlessReplaced, "row")} replaced on route, day and flight number alone, for want of a carrier. ${KEEP_ALL}`,
  },
  {
    counts: ["duplicatesDropped"],
    describe: ({ duplicatesDropped }) =>
      `${plural(duplicatesDropped, "more row")} replaced than loaded, where a flight appeared several times and the ` +
      `later input has it less often. ${KEEP_ALL}`,
  },
  {
    counts: ["inSeveralParts"],
    describe: ({ inSeveralParts }) =>
      `${plural(inSeveralParts, "flight")} found in more than one part of a job, whose rows never replace each other, so all were ` +
      "kept. If one of those files is a correction, move it out of the job's folder and load both with --replace.",
  },
  {
    counts: ["unfilled"],
    describe: ({ unfilled }) =>
      `${plural(unfilled, "row")} not filled, since the file that they name has no row with the same values. If it was ` +
      "misread when it loaded, load it and any corrections again with --force in place of --fill.",
  },
];

/** One warning for each kind of doubt, over all the months that have it. */
export function doubtWarnings(months: readonly { month: Month; doubts: Doubts }[]): string[] {
  return KINDS.flatMap(({ counts, describe }) => {
    const affected = months.filter(({ doubts }) => counts.some((name) => doubts[name] > 0));
    if (affected.length === 0) return [];
    const where = someOf(describeMonths(affected.map(({ month }) => month)).split(", "), 8);
    return `${where}: ${describe(affected.reduce((total, { doubts }) => addDoubts(total, doubts), noDoubts()))}`;
  });
}
