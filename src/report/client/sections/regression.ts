import { decimal, whole } from "../../content/format.js";
import { chosenOf, controls, menu, offersOf } from "../ui/choices.js";
import { numbers } from "../ui/columns.js";
import { beside, type Child, card, element, note, tiles, wide } from "../ui/dom.js";
import { table } from "../ui/table.js";
import type { Remarks, View } from "../view.js";

export const CAUSE_NAMES = {
  carrier: "Carrier",
  weather: "Extreme weather",
  nas: "Air system",
  security: "Security",
  late_aircraft: "Late aircraft",
};

const TERMS: Record<string, string> = {
  air_time: "Time in the air",
  distance: "Distance (each mile)",
  taxi_in: "Taxi in",
  taxi_out: "Taxi out",
  dep_delay: "Departure delay",
  crs_elapsed_time: "Scheduled duration",
  ...Object.fromEntries(Object.entries(CAUSE_NAMES).map(([cause, name]) => [`${cause}_delay`, `${name} delay`])),
  intercept: "(Intercept)",
};

const MODEL_NAMES = { takeoff: "What is known at take-off", causes: "What is known after landing" };

type Model = keyof typeof MODEL_NAMES;

/** The fit is made when the report is, so the page's filters cannot narrow it. */
export function regressionCard({ data, year, carrier }: View, { lacks }: Remarks): Child {
  const fitted = (Object.keys(MODEL_NAMES) as Model[]).filter((model) => data.regression[model].rows.length > 0);
  const model = chosenOf("model", fitted) ?? fitted[0];
  if (!model) return lacks("the regression", "needs DEP_DELAY, TAXI_OUT or DISTANCE, on several days");
  const { rows, notes } = data.regression[model];
  const values = new Map(rows.map(({ term, value }) => [term, value]));
  const scored = values.get("test_rows") ? "test" : "train";
  return wide(
    card(
      "What arrival delay follows from",
      "An elastic-net regression, tested on the 7th, 14th, 21st and 28th of each month and fitted on the other days.",
      (year !== undefined || carrier !== undefined) &&
        element("p.caveat", "This is for all years and carriers: the filters do not narrow it."),
      beside(
        element(
          "div",
          fitted.length > 1 &&
            controls(
              menu(
                "From",
                "model",
                offersOf(fitted, (each) => MODEL_NAMES[each]),
                model,
              ),
            ),
          tiles(
            ["R²", decimal(values.get(`${scored}_r2`), 3), `on ${scored === "test" ? "test" : "training"} days`],
            ["Typical error", decimal(values.get(`${scored}_rmse`), 1, " min"), "root mean square"],
            ["Fitted on", whole(values.get("train_rows")), "flights"],
          ),
          ...notes.map(note),
        ),
        table(
          "regression",
          rows.filter(({ term }) => term in TERMS),
          [
            { name: "term", heading: "Each minute of", show: ({ term }) => TERMS[term] },
            numbers("value", "Adds (minutes)", (value) => decimal(value, 4)),
          ],
        ),
      ),
    ),
  );
}
