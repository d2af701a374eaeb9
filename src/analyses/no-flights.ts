import { describeMonths } from "../base/months.js";
import { quote, someOf } from "../base/text.js";
import type { Lake } from "../lake/journal/open.js";
import { heldMonths } from "../lake/journal/state.js";
import { LACKS } from "./analysis.js";
import { conditionOf } from "./filters/selection.js";
import type { Filters } from "./options.js";
import type { Scope } from "./scope.js";

const either = (values: readonly string[]): string => values.map(quote).join(" or ");

/** Says why the filters leave no flights. Undefined if they leave some. */
export async function whyNoFlights(lake: Lake, scope: Scope, filters: Filters): Promise<string | undefined> {
  const { from, to, months, carrier, country, origin, dest } = filters;
  const held = someOf(describeMonths(heldMonths(lake.state)).split(", "), 8);
  if (!held) return "No flights match: the lake holds none yet. Load some with `flightlake run FILE...`.";
  if (scope.months.length === 0) {
    const asked = months ? ` Only month ${months.join(", ")} of a year is asked for; choose others with --months.` : "";
    return `No flights match: the lake holds ${held}.${asked}`;
  }
  if (conditionOf(scope.selection) === "true") return undefined;
  const has = async (rows: string): Promise<boolean> =>
    (await scope.db.all(`SELECT 1 FROM ${rows} LIMIT 1`)).length > 0;
  if (await has(await scope.arrivals([]))) return undefined;
  const carriers = await scope.lookup("carriers");
  if (country && !(await has(`${carriers} WHERE country IS NOT NULL`))) {
    return "No carrier has a country. Load a carrier lookup with code, name and country columns.";
  }
  const wanted = [
    carrier && `by carrier ${either(carrier)}`,
    country && `by a carrier of ${quote(country)}`,
    origin && `from ${either(origin)}`,
    dest && `to ${either(dest)}`,
    scope.selection.days && `dated ${[from && `from ${from}`, to && `up to ${to}`].filter(Boolean).join(" ")}`,
  ];
  const remedies = [
    carrier && !(await has(carriers)) && "To give a carrier by name, load a carrier lookup.",
    (origin || dest) && scope.idOnly && LACKS.airportCodes,
  ];
  const why = `No flights match: none in these months is ${wanted.filter(Boolean).join(" and ")}.`;
  return [why, ...remedies.filter(Boolean)].join(" ");
}
