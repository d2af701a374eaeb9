import type { Content } from "../../data.js";
import { card, empty, note, section, table, unlessEmpty, wide } from "../dom.js";
import { shortName, whole } from "../format.js";
import { type Ranked, rankingChart } from "../ranking.js";

function ranked({ airport, airport_name }: { airport: string; airport_name: string | null }, value: number): Ranked {
  return { label: airport_name ? `${airport} · ${airport_name}` : airport, value, text: whole(value) };
}

export function airports({ busiest, night }: Content): HTMLElement {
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

export function fleets(content: Content): HTMLElement {
  const { rows, notes } = content.fleets;
  if (rows.length === 0) return section("fleets", "Fleets", wide(empty(...notes)));
  const types = content.types.map(({ type, flight_count: value }) => ({ label: type, value, text: whole(value) }));
  return section(
    "fleets",
    "Fleets",
    card(
      "Most flown types",
      "Among the planes that the aircraft lookup knows.",
      rankingChart("Flights", types),
      ...notes.map(note),
    ),
    card(
      "Each airline's main types",
      "Its three most flown, in order.",
      table(rows, [
        ["Airline", (row) => shortName(row.airline)],
        ["Types", (row) => row.types.join(", ")],
      ]),
    ),
  );
}
