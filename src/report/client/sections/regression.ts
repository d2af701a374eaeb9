import type { ReportData } from "../../data.js";
import { card, element, section, table, tiles, unlessEmpty } from "../dom.js";
import { decimal, whole } from "../format.js";
import { CAUSE_NAMES } from "./causes.js";

const FEATURES: Record<string, string> = {
  air_time: "Time in the air",
  distance: "Distance (each mile)",
  taxi_in: "Taxi in",
  taxi_out: "Taxi out",
  dep_delay: "Departure delay",
  crs_elapsed_time: "Scheduled duration",
  ...Object.fromEntries(Object.entries(CAUSE_NAMES).map(([cause, name]) => [`${cause}_delay`, `${name} delay`])),
};

function model(rows: ReportData["regression"]["causes"]["rows"]): HTMLElement {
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

export function regression(data: ReportData): HTMLElement {
  const method = "Elastic-net regression of arrival delay; the 7th, 14th, 21st and 28th are held out.";
  return section(
    "regression",
    "Regression",
    card("What explains a delay afterwards", method, unlessEmpty(data.regression.causes, model)),
    card(
      "What predicts it at take-off",
      "The same method, on what is known at wheels-off.",
      unlessEmpty(data.regression.takeoff, model),
    ),
  );
}
