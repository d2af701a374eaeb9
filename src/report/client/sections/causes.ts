import type { ReportData } from "../../data.js";
import { ORANGE } from "../charts.js";
import { card, element, figures, section, unlessEmpty, wide } from "../dom.js";
import { percent, whole } from "../format.js";
import { rankingChart } from "../ranking.js";

export const CAUSE_NAMES: Record<string, string> = {
  carrier: "Carrier",
  weather: "Extreme weather",
  nas: "Air system",
  security: "Security",
  late_aircraft: "Late aircraft",
};

export function causes(data: ReportData): HTMLElement {
  const draw = (rows: ReportData["causes"]["rows"]): HTMLElement => {
    const items = rows.map((row) => ({
      label: CAUSE_NAMES[row.cause] ?? row.cause,
      value: row.share_pct ?? 0,
      text: percent(row.share_pct),
      minutes: whole(row.delay_minutes),
    }));
    return element(
      "div",
      rankingChart("Share of delay minutes (%)", items, ORANGE),
      figures(items, [
        ["Cause", (item) => item.label],
        ["Minutes", (item) => item.minutes, "number"],
        ["Share", (item) => item.text, "number"],
      ]),
    );
  };
  const about =
    "Carriers give causes for flights 15 minutes late or more. The air system covers traffic, airports and ordinary " +
    "weather; a late aircraft is one delayed on its flight before.";
  return section("causes", "Causes", wide(card("Where the minutes go", about, unlessEmpty(data.causes, draw))));
}
