import * as Plot from "@observablehq/plot";
import type { Lateness, ReportData } from "../../data.js";
import { range } from "../axis-steps.js";
import { BLUE, chart, GREY } from "../charts.js";
import { card, empty, section, table, unlessEmpty, wide } from "../dom.js";
import { compact, decimal, percent, whole } from "../format.js";

/** Whether it is always the same routes and planes that are late. */

function histogram(groups: string, rows: Lateness["histogram"]["rows"]): HTMLElement {
  type Bin = (typeof rows)[0];
  const most = Math.max(1, ...rows.map((row) => row.nr_groups));
  return chart(`${groups} by their share of flights behind schedule`, () => ({
    height: 330,
    marginBottom: 40,
    x: { label: "Flights behind schedule (%)", labelArrow: "none", labelAnchor: "center" },
    y: {
      label: groups,
      labelArrow: "none",
      domain: [0, most * 1.08],
      grid: true,
      tickSize: 0,
      ticks: most < 4 ? range(0, most) : 4,
      tickFormat: compact,
    },
    marks: [
      Plot.rectY(rows, { x1: "from_pct", x2: "to_pct", y: "nr_groups", fill: BLUE, insetLeft: 1, insetRight: 1 }),
      Plot.text(
        rows.filter((row) => row.nr_groups > 0),
        {
          x: (row: Bin) => row.from_pct + 5,
          y: "nr_groups",
          text: (row: Bin) => whole(row.nr_groups),
          dy: -8,
          fontSize: 11,
        },
      ),
      Plot.ruleY([0], { stroke: GREY }),
    ],
  }));
}

function latenessCards(one: string, many: string, { histogram: bins, worst }: Lateness): HTMLElement[] {
  const title = `${many} by lateness`;
  const about = `${many} with more than 30 flights, by the share that arrived even a minute behind schedule.`;
  if (worst.length === 0) return [wide(card(title, about, empty(...bins.notes)))];
  return [
    card(
      title,
      about,
      unlessEmpty(bins, (rows) => histogram(many, rows)),
    ),
    card(
      `${many} most often behind`,
      "Those with the greatest share behind schedule.",
      table(worst, [
        [one, (row) => row.name.replaceAll(" ", "\u00a0")],
        ["Flights", (row) => whole(row.flight_count), "number"],
        ["Behind", (row) => percent(row.behind_schedule_pct), "number"],
        ["Minutes late", (row) => decimal(row.avg_minutes_late), "number"],
      ]),
    ),
  ];
}

export function lateness({ lateness: { route, tail } }: ReportData): HTMLElement {
  return section(
    "lateness",
    "Lateness",
    ...latenessCards("Route", "Routes", route),
    ...latenessCards("Tail number", "Aircraft", tail),
  );
}
