import type { Scope } from "./scope.js";

/** Aircraft registers spell one maker in several ways, such as AIRBUS and AIRBUS INDUSTRIE. */

const TRAILING_WORDS = ["INDUSTRIE", "AIRCRAFT", "CO", "COMPANY", "CORP", "CORPORATION", "INC", "LTD", "SAS"];

/** SQL that gives all spellings of a maker the same value. */
export function makerKey(spelling: string): string {
  return `regexp_replace(upper(${spelling}), '([ ,]+(${TRAILING_WORDS.join("|")})[.]?)+$', '')`;
}

/** A relation of each `manufacturer` in the lookup, with its `maker_key` and its `maker`: the shortest spelling. */
export async function makers(scope: Scope): Promise<string> {
  return `(SELECT manufacturer, ${makerKey("manufacturer")} AS maker_key,
      first(manufacturer) OVER (PARTITION BY maker_key ORDER BY length(manufacturer), manufacturer) AS maker
    FROM (SELECT DISTINCT manufacturer FROM ${await scope.lookup("aircraft")} WHERE manufacturer IS NOT NULL))`;
}
