import { quote } from "../../base/text.js";
import type { FlightColumn } from "../../lake/schema/columns.js";
import { type CalendarColumns, type DateVotes, noDateVotes, voteOnOrder } from "../detect/date-order.js";
import { calendarColumnsOf, type Layout } from "../detect/layout.js";
import { LIMITS, lastYear } from "../limits.js";
import { fieldBytes, fieldText, type TextRecord } from "../text/records.js";
import { type DateByOrder, type DateOrder, isoDate, readDate, withYear } from "../values/dates.js";

/** Gives each record's date, and counts the votes on date order. Dates repeat, so each spelling is parsed once. */

export interface RecordDate {
  /** `YYYY-MM-DD`, or undefined with a `problem`. */
  bytes: Buffer | undefined;
  problem: string;
}

/** One spelling of a date, parsed. */
interface SeenDate extends RecordDate {
  /** The date fields' bytes, each followed by a line feed. */
  spelling: Buffer;
  text: string;
  dateByOrder: DateByOrder;
  calendar: CalendarColumns;
  /** Where it was first met, and how often since its votes were last counted. */
  line: number;
  rows: number;
}

export interface DateReader {
  /** `line` is the record's line in the batch. */
  read(record: TextRecord, line: number): RecordDate;
  votes(): DateVotes;
}

/** Bounds the memory of a file whose dates all differ. A long spelling counts once more for each 64 bytes. */
const MOST_REMEMBERED = 50_000;
const MOST_ALIKE = 32;
const LF = 0x0a;
const DATE_PARTS: FlightColumn[] = ["year", "month", "day_of_month"];

export function dateReader(layout: Layout, order: DateOrder): DateReader {
  const { fl_date, year, month, day_of_month } = layout.dates;
  const written = fl_date === undefined ? [year, month, day_of_month].flatMap((index) => index ?? []) : [fl_date];
  // Beside a date column, the year, month and day columns vote on the order, so they count as part of the spelling.
  const indexes = fl_date === undefined ? written : Object.values(layout.dates);
  // By a hash of the spelling, so that looking a date up makes no string.
  const seen = new Map<number, SeenDate[]>();
  const votes = noDateVotes();
  let remembered = 0;
  let previous: SeenDate | undefined;

  function isSpelt({ bytes, starts, ends }: TextRecord, { spelling }: SeenDate): boolean {
    let next = 0;
    for (const index of indexes) {
      const end = ends[index] as number;
      for (let at = starts[index] as number; at < end; at++) if (bytes[at] !== spelling[next++]) return false;
      if (spelling[next++] !== LF) return false;
    }
    return next === spelling.length;
  }

  function hashOf({ bytes, starts, ends }: TextRecord): number {
    let hash = 0;
    for (const index of indexes) {
      const end = ends[index] as number;
      for (let at = starts[index] as number; at < end; at++) hash = (hash * 31 + (bytes[at] as number)) & 0xffffff;
    }
    return hash;
  }

  function parse(record: TextRecord, line: number): SeenDate {
    const calendar = calendarColumnsOf(layout, (index) => fieldText(record, index));
    const textOf = (column: FlightColumn): string => {
      const index = layout.dates[column];
      return index === undefined ? String(layout.supplied[column] ?? "") : fieldText(record, index);
    };
    const text = fl_date === undefined ? DATE_PARTS.map(textOf).join("-") : textOf("fl_date");
    const dateText =
      fl_date === undefined ? isoDate(calendar.year, calendar.month, calendar.day) : withYear(text, calendar.year);
    const all = readDate(dateText ?? "");
    const date = all[order];
    const expected =
      Object.keys(all).length > 0 ? `in this file's order, ${order}` : `from ${LIMITS.firstYear} to ${lastYear()}`;
    const spelling = indexes.flatMap((index) => [fieldBytes(record, index), Buffer.of(LF)]);
    return {
      bytes: date ? Buffer.from(date) : undefined,
      problem: text ? `its date ${quote(text)} is not a date ${expected}` : "it has no date",
      spelling: Buffer.concat(spelling),
      text,
      dateByOrder: fl_date === undefined ? {} : all,
      calendar,
      line,
      rows: 0,
    };
  }

  /** Adds the remembered dates to the votes, and forgets them. */
  function countVotes(): DateVotes {
    for (const date of [...seen.values()].flat())
      voteOnOrder(votes, date.dateByOrder, date.calendar, date.rows, { line: date.line, text: date.text });
    seen.clear();
    remembered = 0;
    previous = undefined;
    return votes;
  }

  function find(record: TextRecord, line: number): SeenDate {
    if (remembered > MOST_REMEMBERED) countVotes();
    const hash = hashOf(record);
    const alike = seen.get(hash) ?? [];
    for (const date of alike) if (isSpelt(record, date)) return date;
    const date = parse(record, line);
    seen.set(hash, [...alike, date]);
    // Spellings made to share a hash would make each search longer than the last.
    if (alike.length > MOST_ALIKE) remembered = MOST_REMEMBERED;
    remembered += 1 + Math.floor(date.spelling.length / 64);
    return date;
  }

  return {
    read(record, line) {
      // Most records have the date of the one before.
      const date = previous && isSpelt(record, previous) ? previous : find(record, line);
      previous = date;
      date.rows++;
      return date;
    },
    votes: countVotes,
  };
}
