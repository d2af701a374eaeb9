import { sum } from "../base/collections.js";
import { type Month, missingMonths } from "../base/months.js";
import { filesOf, heldMonths, type LakeState } from "./journal/state.js";

export type MonthStatus = {
  month: Month;
  status: "held" | "missing";
  flights: number;
  /** Rows of `route_stats`. */
  routes: number;
  /** The size of its files of flights. */
  bytes: number;
};

/** Each month from the first held to the last. */
export function monthStatuses(state: LakeState): MonthStatus[] {
  const held = heldMonths(state);
  return [...held, ...missingMonths(held)].sort().map((month) => ({
    month,
    status: state.months[month] ? "held" : "missing",
    flights: sum(filesOf(state, "flights", [month]), (file) => file.rows),
    routes: sum(filesOf(state, "route_stats", [month]), (file) => file.rows),
    bytes: sum(filesOf(state, "flights", [month]), (file) => file.size),
  }));
}
