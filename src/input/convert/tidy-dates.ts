import { quote } from "../../base/text.js";
import { type DateParts, type DateVotes, noVotes, vote } from "../detect/date-order.js";
import { datePartsOf, type Layout } from "../detect/layout.js";
import { LIMITS, lastYear } from "../limits.js";
import { fieldBytes, fieldText, type TextRecord } from "../text/records.js";
import { type DateOrder, isoDate, type Readings, readDate } from "../values/dates.js";

/** Gives each record's date. A file has few distinct dates, so each is parsed once. */

export interface RecordDate {
  /** `YYYY-MM-DD`, or undefined with a `problem`. */
  bytes: Buffer | undefined;
  problem: string;
}

interface SeenDate extends RecordDate {
  /** The date fields' bytes, each followed by a line feed. */
  spelling: Buffer;
  text: string;
  readings: Readings;
  parts: DateParts;
  line: number;
  rows: number;
}

export interface DateReader {
  /** `line` is the record's line in the batch. */
  read(record: TextRecord, line: number): RecordDate;
  votes(): DateVotes;
}

const MOST_REMEMBERED = 50_000;

export function dateReader(layout: Layout, order: DateOrder): DateReader {
  const { fl_date, year = 0, month = 0, day_of_month = 0 } = layout.dates;
  const written = fl_date === undefined ? [year, month, day_of_month] : [fl_date];
  // Beside a date column the others are evidence, so rows that differ in them are told apart.
  const indexes = fl_date === undefined ? written : Object.values(layout.dates);
  const seen = new Map<number, SeenDate[]>();
  const votes = noVotes();
  let remembered = 0;
  let previous: SeenDate | undefined;

  function isSpelt({ bytes, starts, ends }: TextRecord, { spelling }: SeenDate): boolean {
    let next = 0;
    for (const index of indexes) {
      const end = ends[index] as number;
      for (let at = starts[index] as number; at < end; at++) if (bytes[at] !== spelling[next++]) return false;
      if (spelling[next++] !== 0x0a) return false;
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
    const parts = datePartsOf(layout.dates, (index) => fieldText(record, index));
    const text = written.map((index) => fieldText(record, index)).join("-");
    const all = readDate(fl_date === undefined ? (isoDate(parts.year, parts.month, parts.day) ?? "") : text);
    const date = all[order];
    const expected =
      Object.keys(all).length > 0 ? `in this file's order, ${order}` : `from ${LIMITS.firstYear} to ${lastYear()}`;
    const spelling = indexes.flatMap((index) => [fieldBytes(record, index), Buffer.of(0x0a)]);
    return {
      bytes: date ? Buffer.from(date) : undefined,
      problem: text ? `its date ${quote(text)} is not a date ${expected}` : "it has no date",
      spelling: Buffer.concat(spelling),
      text,
      readings: fl_date === undefined ? {} : all,
      parts,
      line,
      rows: 0,
    };
  }

  function countVotes(): DateVotes {
    for (const date of [...seen.values()].flat())
      vote(votes, date.readings, date.parts, date.rows, { line: date.line, text: date.text });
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
    remembered += 1 + (date.spelling.length >> 6);
    return date;
  }

  return {
    read(record, line) {
      const date = previous && isSpelt(record, previous) ? previous : find(record, line);
      previous = date;
      date.rows++;
      return date;
    },
    votes: countVotes,
  };
}
