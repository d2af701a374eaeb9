import { unique } from "../../base/collections.js";
import { nameMonths } from "../../base/months.js";
import { MEASURES } from "./measures.js";
import type { Reconciliation } from "./stored.js";

const leftOut = ({ measures }: Reconciliation): string[] =>
  MEASURES.map(({ name }) => name).filter((name) => !measures.includes(name));

/** What "equal" does not cover: measures that a side lacks and, if `namesOthers`, carriers that only BTS has. */
export function describeOmissions(reconciled: readonly Reconciliation[], namesOthers = true): string[] {
  const partial = reconciled.filter((each) => leftOut(each).length > 0);
  const others = namesOthers ? unique(reconciled.flatMap((each) => each.onlyPublished)).sort() : [];
  return [
    partial.length > 0 &&
      `Left out in ${nameMonths(partial.map(({ month }) => month))}, for want of their columns: ${unique(partial.flatMap(leftOut)).join(", ")}.`,
    others.length > 0 && `Only BTS has these carriers, which were not compared: ${others.join(", ")}.`,
  ].filter((note) => note !== false);
}
