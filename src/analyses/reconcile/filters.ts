import { UsageError } from "../../base/errors.js";
import { MONTH_PATTERN } from "../../base/months.js";
import { checkFilters, FILTERS, type Filters, flagOf, type GivenFilters } from "../options.js";

/** BTS's totals are by month, carrier and destination, so only those can be filtered. */

export const RECONCILE_FILTERS = ["year", "from", "to", "months", "carrier", "dest"] as const;

export type ReconcileFilters = Pick<GivenFilters, (typeof RECONCILE_FILTERS)[number]>;

export function checkReconcileFilters(given: GivenFilters): Filters {
  const filters = checkFilters(given);
  const stray = FILTERS.find((name) => filters[name] && !RECONCILE_FILTERS.some((own) => own === name));
  if (stray) throw new UsageError(`reconcile has no option ${flagOf(stray)}.`);
  for (const name of ["from", "to"] as const) {
    const date = filters[name];
    if (date && !MONTH_PATTERN.test(date))
      throw new UsageError(`BTS's totals are by month, so ${flagOf(name)} takes a month such as ${date.slice(0, 7)}.`);
  }
  return filters;
}
