import { CAUSE_COLUMNS } from "./regression-sums.js";

/** What the regression and the trees both say of a fit. */

export const EXPLAINS_ONLY =
  "This model explains delay and cannot predict it: causes are only known after landing. " +
  "The takeoff features are all known at wheels-off.";

export const NO_TEST_DAY = "No flight is from a test day: the 7th, 14th, 21st or 28th of a month.";

export const ONLY_TEST_DAYS =
  "Every flight is from a test day: the 7th, 14th, 21st or 28th. Load other days to train on.";

export function leftOutNote(features: readonly string[]): string {
  const noCauses = CAUSE_COLUMNS.every((column) => features.includes(column));
  return `Left out, since none of these flights has a value: ${features.join(", ")}.${noCauses ? " BTS has causes from 2003-06." : ""}`;
}
