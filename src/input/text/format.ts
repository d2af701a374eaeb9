import { type Delimited, scanDelimited } from "./delimited.js";
import { type KeyValue, scanKeyValue } from "./keyvalue.js";
import type { Visit } from "./records.js";

export type Format = Delimited | KeyValue;

export function isCommaDelimited(format: Format): boolean {
  return format.kind === "delimited" && format.delimiter === 0x2c;
}

export function scanRecords(bytes: Buffer, format: Format, visit: Visit): number {
  return format.kind === "delimited" ? scanDelimited(bytes, format, visit) : scanKeyValue(bytes, format, visit);
}
