import { printable } from "./printable.js";

/** Values as lines of CSV or TSV that are safe in a spreadsheet. The report's page uses this too, so it needs no Node. */

export function asText(value: unknown): string {
  if (value === null || value === undefined) return "";
  if (Array.isArray(value)) return `[${value.map(asText).join(", ")}]`;
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

/** A spreadsheet runs text that starts like a formula; an apostrophe keeps it text. */
function asCell(value: unknown): string {
  const text = asText(value);
  const isNegativeInteger = /^-\d+$/.test(text);
  const isFormula = typeof value === "string" && /^\s*[=+\-@]|^[\t\r]/.test(text) && !isNegativeInteger;
  return isFormula ? `'${text}` : text;
}

const quoted = (text: string): string => (/[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

/** Most cells are numbers or empty, and `join` writes those as they should be. */
const isPlain = (value: unknown): boolean => value === null || typeof value === "number";

export const LINE_OF = {
  csv: (values: readonly unknown[]): string =>
    values.map((value) => (isPlain(value) ? value : quoted(printable(asCell(value), "\n\t")))).join(","),
  tsv: (values: readonly unknown[]): string =>
    values.map((value) => (isPlain(value) ? value : printable(asCell(value)))).join("\t"),
};
