import type { Kind } from "../../lake/schema/columns.js";

export const NULL_WORDS = ["NA", "NULL", "NaN", "\\N"];

/** `NA` is North American Airlines and `NAN` is Nadi, so codes lose fewer words than numbers do. */
export function nullWordsOf(column: string, kind: Kind): string[] {
  const words = ["", "NULL", "null", "Null", "NaN", "nan", "\\N"];
  if (column !== "op_unique_carrier") words.push("NA", "na");
  return kind === "code" ? words : [...words, "NAN"];
}
