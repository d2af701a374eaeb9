import type { Airport, FilterKeys, ReportData, Tallies } from "../content/data.js";
import { shortName } from "../content/format.js";
import { type AllRates, withAllRates } from "../content/rates.js";
import { addUp, valuesOf, type Where } from "../content/tally.js";
import { chosenOf } from "./ui/choices.js";
import type { Airline } from "./ui/columns.js";
import type { Child } from "./ui/dom.js";
import { unpackTallies } from "./unpack.js";

/** The report's data, unpacked. */
export interface Report {
  data: ReportData;
  tallies: Tallies;
  years: number[];
  carriers: string[];
  airline(code: string | null): string;
  withAirline<Row extends { op_unique_carrier: string | null }>(row: Row): Row & Airline;
  airport(code: string): Airport;
}

export function openReport(data: ReportData): Report {
  const tallies = unpackTallies(data);
  const names = new Map(data.airlines);
  const airports = new Map(data.airports.map((airport) => [airport.code, airport]));
  const airline = (code: string | null): string =>
    code === null ? "Unknown carrier" : shortName(names.get(code) ?? code);
  return {
    data,
    tallies,
    years: valuesOf(tallies.days, "year"),
    carriers: valuesOf(tallies.days, "op_unique_carrier").filter((code) => code !== null),
    airline,
    withAirline: (row) => ({ ...row, airline: airline(row.op_unique_carrier) }),
    airport: (code) => airports.get(code) ?? { code, name: null, latitude: null, longitude: null },
  };
}

/** The report as the page's two filters narrow it. */
export interface View extends Report {
  year: number | undefined;
  carrier: string | undefined;
  where: Where<FilterKeys>;
  /** Undefined if the carrier has no flights in the year. */
  overall: (AllRates & { nr_no_arrivals: number }) | undefined;
}

export function viewOf(report: Report): View {
  const [year, carrier] = [chosenOf("year", report.years), chosenOf("carrier", report.carriers)];
  const where = { year, op_unique_carrier: carrier };
  return { ...report, year, carrier, where, overall: addUp(report.tallies.days, [], where).map(withAllRates)[0] };
}

/** What a section may say in the page's head while it draws. */
export interface Remarks {
  /** One of the few things that a reader in a hurry should learn. */
  highlight(topic: string, text: string): void;
  /** In place of a card that would be empty. */
  lacks(what: string, needs: string): undefined;
}

export interface Section {
  id: string;
  title: string;
  /** The choices that it is drawn again for, besides the year and the carrier. */
  choices?: string[];
  cards(view: View, remarks: Remarks): Child[];
}
