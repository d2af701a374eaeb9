import { isCarrier, type Kind } from "../../lake/schema/columns.js";

/** The words that stand for "unknown". */

/** The usual ones, which DuckDB is told of when a file's sample has them. */
export const NULL_WORDS = ["NA", "NULL", "NaN", "\\N"];

/** All of them, for one column. `NA` is a carrier (North American Airlines) and `NAN` an airport (Nadi). */
export function nullWordsOf(column: string, kind: Kind): string[] {
  const words = ["", "NULL", "null", "Null", "NaN", "nan", "\\N"];
  if (!isCarrier(column)) words.push("NA", "na");
  return kind === "code" ? words : [...words, "NAN"];
}
