import type { LookupColumns } from "../detect/lookup-columns.js";
import { isFiller, type Structure } from "../detect/structure.js";
import { cutShort, type Reject, rejectedRow } from "../problems.js";
import { isUnknownEncoding, UNKNOWN_ENCODING } from "../text/encoding.js";
import { scanRecords } from "../text/format.js";
import { fieldBytes, fieldText, recordText, type TextRecord } from "../text/records.js";

/** Splits a lookup's text into named values. */

export interface LookupLine {
  /** Counted from the first line after the header. */
  line: number;
  text: string;
  values: Record<string, string>;
}

/** Data Expo lists the aircraft that it knows nothing about as a tail number alone. */
const BARE_TAIL = /^[\s"]*[a-z0-9-]+[\s",;|]*$/i;

const NOT_PRINTABLE_ASCII = /[^ -~]/;

export function readLines(
  body: Buffer,
  structure: Structure,
  { indexes }: LookupColumns,
): { lines: LookupLine[]; rejects: Reject[] } {
  const lines: LookupLine[] = [];
  const rejects: Reject[] = [];
  const isGarbled = (record: TextRecord, text: string): boolean =>
    NOT_PRINTABLE_ASCII.test(text) &&
    Object.values(indexes).some((index) => isUnknownEncoding(fieldBytes(record, index)));
  scanRecords(body, structure.format, (record, fault) => {
    if (isFiller(record, structure)) return;
    const [line, text] = [record.line, recordText(record)];
    const isBareTail = fault && indexes.tail_num === 0 && BARE_TAIL.test(text);
    if (fault && !isBareTail) {
      if (fault.unfinished) throw cutShort(structure.preamble.length + line);
      rejects.push(rejectedRow(line, text, fault.reason));
    } else if (!fault && isGarbled(record, text)) {
      rejects.push(rejectedRow(line, text, `it ${UNKNOWN_ENCODING}`));
    } else {
      const values = Object.entries(indexes).map(([name, index]) => [
        name,
        index < record.count ? fieldText(record, index) : "",
      ]);
      lines.push({ line, text, values: Object.fromEntries(values) });
    }
  });
  return { lines, rejects };
}
