import { dayName, decimal, percent, whole } from "../../content/format.js";
import type { Rates } from "../../content/rates.js";
import { link } from "./choices.js";
import { element } from "./dom.js";
import type { Column } from "./table.js";

/** The columns that many tables share. Their names are those of `flightlake query`. */

type Format = (value: number | null) => string;

export function numbers<Name extends string>(
  name: Name,
  heading: string,
  format: Format = whole,
): Column<Record<Name, number | null>> {
  return { name, heading, isNumber: true, show: (row) => format(row[name]) };
}

export const minor = <Row>(column: Column<Row>): Column<Row> => ({ ...column, isMinor: true });

export const FLIGHTS = numbers("flight_count", "Flights");
export const ON_TIME = numbers("on_time_pct", "On\u00a0time", percent);
export const CANCELLED = numbers("cancelled_pct", "Cancelled", percent);
export const BEHIND = numbers("behind_schedule_pct", "Behind schedule", percent);
export const DELAY = minor(numbers("avg_minutes_late", "Avg\u00a0delay (min)", decimal));

export const DAY: Column<{ fl_date: string }> = {
  name: "fl_date",
  heading: "Day",
  show: (row) => dayName(row.fl_date),
};

export const RATE_COLUMNS: Column<Rates>[] = [FLIGHTS, ON_TIME, CANCELLED, DELAY];

/** The share on time with a bar behind it. */
export const ON_TIME_BAR: typeof ON_TIME = {
  ...ON_TIME,
  show({ on_time_pct: share }) {
    const bar = element("span.bar", percent(share));
    bar.style.setProperty("--share", `${share ?? 0}%`);
    return bar;
  },
};

export interface Airline {
  op_unique_carrier: string | null;
  airline: string;
}

/** A carrier's name opens its view of the page. */
export const AIRLINE: Column<Airline> = {
  name: "airline",
  heading: "Carrier",
  fields: ["op_unique_carrier", "airline"],
  show: ({ op_unique_carrier: carrier, airline }) => (carrier ? link({ carrier, at: "trend" }, airline) : airline),
};

/** An airport's code, and after it whichever of these names are known. */
export function airportLabel(code: string, ...names: (string | null)[]): HTMLElement {
  return element(
    "span.airport",
    element("strong", code),
    ...names.flatMap((name) => (name ? [" ", element("small", name)] : [])),
  );
}
