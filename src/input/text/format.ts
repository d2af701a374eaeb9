import { type Delimited, scanDelimited } from "./delimited.js";
import { type KeyValue, scanKeyValue } from "./keyvalue.js";
import type { Visit } from "./records.js";

/** The two formats of text, delimited and key/value, behind one way to read their records. */

export type Format = Delimited | KeyValue;

export function isCommaDelimited(format: Format): boolean {
  return format.kind === "delimited" && format.delimiter === ",".charCodeAt(0);
}

/** Visits every record of `bytes`, and gives the number of lines. */
export function scanRecords(bytes: Buffer, format: Format, visit: Visit): number {
  return format.kind === "delimited" ? scanDelimited(bytes, format, visit) : scanKeyValue(bytes, format, visit);
}
