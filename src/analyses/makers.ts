import type { Scope } from "./scope.js";

/** Aircraft registers spell one maker in several ways, such as AIRBUS and AIRBUS INDUSTRIE. */

const TRAILING_WORDS = ["INDUSTRIE", "AIRCRAFT", "CO", "COMPANY", "CORP", "CORPORATION", "INC", "LTD", "SAS"];

/** SQL that gives all spellings of a maker the same value. */
export function makerKey(spelling: string): string {
  return `regexp_replace(upper(${spelling}), '([ ,]+(${TRAILING_WORDS.join("|")})[.]?)+$', '')`;
}

/** All spellings of a maker share this, and it is far quicker to find than `makerKey`. */
const FIRST_WORD = "regexp_extract(upper(manufacturer), '^[^ ,]*')";

/**
 * A relation of the lookup's `manufacturer`s, each with its `maker_key` and its `maker`: the shortest spelling in the
 * lookup. A register has tens of thousands, so it is sure to hold only the makers of the `manufacturer`s in `wanted`.
 */
export async function makers(scope: Scope, wanted: string): Promise<string> {
  return `(SELECT manufacturer, ${makerKey("manufacturer")} AS maker_key,
      first(manufacturer) OVER (PARTITION BY maker_key ORDER BY length(manufacturer), manufacturer) AS maker
    FROM (SELECT manufacturer FROM ${await scope.lookup("aircraft")} GROUP BY manufacturer)
    WHERE ${FIRST_WORD} IN (SELECT ${FIRST_WORD} FROM ${wanted}))`;
}
