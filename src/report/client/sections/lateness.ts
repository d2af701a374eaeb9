import * as Plot from "@observablehq/plot";
import type { Content, Lateness } from "../../data.js";
import { range } from "../axis-steps.js";
import { BLUE, chart, GREY, ORANGE } from "../charts.js";
import { card, element, empty, figures, section, table, tiles, unlessEmpty, wide } from "../dom.js";
import { compact, decimal, percent, whole } from "../format.js";
import { rankingChart } from "../ranking.js";

/** Why flights are late, and whether the same routes and planes always are. */

const CAUSES: Record<string, string> = {
  carrier: "Carrier",
  weather: "Extreme weather",
  nas: "Air system",
  security: "Security",
  late_aircraft: "Late aircraft",
};

const FEATURES: Record<string, string> = {
  air_time: "Time in the air",
  distance: "Distance (each mile)",
  taxi_in: "Taxi in",
  taxi_out: "Taxi out",
  dep_delay: "Departure delay",
  crs_elapsed_time: "Scheduled duration",
  ...Object.fromEntries(Object.entries(CAUSES).map(([cause, name]) => [`${cause}_delay`, `${name} delay`])),
};

export function causes(content: Content): HTMLElement {
  const draw = (rows: Content["causes"]["rows"]): HTMLElement => {
    const items = rows.map((row) => ({
      label: CAUSES[row.cause] ?? row.cause,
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
  return section("causes", "Causes", wide(card("Where the minutes go", about, unlessEmpty(content.causes, draw))));
}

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

export function lateness({ lateness: { route, tail } }: Content): HTMLElement {
  return section(
    "lateness",
    "Lateness",
    ...latenessCards("Route", "Routes", route),
    ...latenessCards("Tail number", "Aircraft", tail),
  );
}

function model(rows: Content["regression"]["causes"]["rows"]): HTMLElement {
  const values = new Map(rows.map(({ term, value }) => [term, value]));
  const scored = values.get("test_rows") ? "test" : "train";
  const terms = rows.filter(({ term }) => term in FEATURES || term === "intercept");
  return element(
    "div",
    tiles(
      ["R²", decimal(values.get(`${scored}_r2`), 3), `on ${scored === "test" ? "held-out" : "training"} days`],
      ["Typical error", decimal(values.get(`${scored}_rmse`), 1, " min"), "root mean square"],
      ["Fitted on", whole(values.get("train_rows")), "flights"],
    ),
    table(terms, [
      ["Each minute of", ({ term }) => FEATURES[term] ?? "(Intercept)"],
      ["Adds (minutes)", ({ value }) => decimal(value, 4), "number"],
    ]),
  );
}

export function regression(content: Content): HTMLElement {
  const method = "Elastic-net regression of arrival delay; the 7th, 14th, 21st and 28th are held out.";
  return section(
    "regression",
    "Regression",
    card("What explains a delay afterwards", method, unlessEmpty(content.regression.causes, model)),
    card(
      "What predicts it at take-off",
      "The same method, on what is known at wheels-off.",
      unlessEmpty(content.regression.takeoff, model),
    ),
  );
}
