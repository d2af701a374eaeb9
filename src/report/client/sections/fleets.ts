import type { ReportData } from "../../data.js";
import { card, empty, note, section, table, wide } from "../dom.js";
import { shortName, whole } from "../format.js";
import { rankingChart } from "../ranking.js";

export function fleets(data: ReportData): HTMLElement {
  const { rows, notes } = data.fleets;
  if (rows.length === 0) return section("fleets", "Fleets", wide(empty(...notes)));
  const types = data.types.map(({ type, flight_count: value }) => ({ label: type, value, text: whole(value) }));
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
