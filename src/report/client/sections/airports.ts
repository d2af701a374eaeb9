import type { ReportData } from "../../data.js";
import { card, section, unlessEmpty } from "../dom.js";
import { whole } from "../format.js";
import { type Ranked, rankingChart } from "../ranking.js";

function ranked({ airport, airport_name }: { airport: string; airport_name: string | null }, value: number): Ranked {
  return { label: airport_name ? `${airport} · ${airport_name}` : airport, value, text: whole(value) };
}

export function airports({ busiest, night }: ReportData): HTMLElement {
  return section(
    "airports",
    "Airports",
    card(
      "Busiest airports",
      "By flights that left.",
      unlessEmpty(busiest, (rows) =>
        rankingChart(
          "Departures",
          rows.map((row) => ranked(row, row.departures)),
        ),
      ),
    ),
    card(
      night.summer ? "Busiest on summer nights" : "Busiest at night",
      `Departures and arrivals from 21:00 to 06:00, ${night.summer ? "June to September" : "in all months held"}.`,
      unlessEmpty(night, (rows) =>
        rankingChart(
          "Night movements",
          rows.map((row) => ranked(row, row.movements)),
        ),
      ),
    ),
  );
}
