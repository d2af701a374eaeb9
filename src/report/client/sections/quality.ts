import * as Plot from "@observablehq/plot";
import { describeMonths, missingMonths, monthOf, splitMonth } from "../../../base/months.js";
import { plural, someOf } from "../../../base/text.js";
import type { ReportData } from "../../data.js";
import { numberSteps, range } from "../axis-steps.js";
import { BLUE, chart, GREY } from "../charts.js";
import { card, element, note, section, table, tiles } from "../dom.js";
import { MONTH_NAMES, monthName, whole } from "../format.js";

function calendar({ rates: { month: rows } }: ReportData, missing: readonly string[]): HTMLElement {
  const years = numberSteps("Year", rows[0]?.year ?? 0, rows.at(-1)?.year ?? 0);
  // A few years read best as rows, and many as columns.
  const isLong = years.values.length > 8;
  const place = { x: isLong ? "year" : "month", y: isLong ? "month" : "year", inset: 1, rx: 2 };
  const title = (row: (typeof rows)[0]): string =>
    `${monthName(monthOf(row.year, row.month))}: ${plural(row.flight_count, "flight")}`;
  return chart("Months held and missing", (width) => {
    const axis = { label: null, tickSize: 0, padding: 0 };
    const year = { ...axis, domain: years.values, ticks: years.ticks(width), tickFormat: years.tick };
    const letters = isLong || width > 420 ? 3 : 1;
    const month = { ...axis, domain: range(1, 12), tickFormat: (at: number) => MONTH_NAMES[at - 1]?.slice(0, letters) };
    return {
      height: 32 + (isLong ? 12 * 17 : years.values.length * 30),
      marginTop: 6,
      marginBottom: 26,
      x: isLong ? year : month,
      y: isLong ? month : year,
      marks: [
        Plot.cell(missing.map(splitMonth), { ...place, inset: 1.5, stroke: GREY, strokeOpacity: 0.6 }),
        Plot.cell(rows, { ...place, fill: BLUE, title }),
      ],
    };
  });
}

export function quality(data: ReportData): HTMLElement {
  const missing = missingMonths(data.months);
  const { rejectedRows, badValues, inputs, nrInputs } = data.setAside;
  return section(
    "quality",
    "Data quality",
    card(
      "Months held and missing",
      "A filled square is a month with flights, though perhaps not all of them. A hollow one is missing.",
      tiles(["Held", whole(data.months.length)], ["Missing", whole(missing.length)]),
      calendar(data, missing),
      missing.length > 0 && note(`Missing: ${someOf(describeMonths(missing).split(", "), 4)}.`),
    ),
    card(
      "Set aside",
      "A row without a usable date or airports is rejected. A bad value becomes unknown, and its row stays.",
      tiles(["Rows rejected", whole(rejectedRows)], ["Bad values", whole(badValues)]),
      inputs.length > 0 &&
        element(
          "div",
          table(inputs, [
            ["Input", (input) => input.name],
            ["Rows", (input) => whole(input.rejectedRows), "number"],
            ["Values", (input) => whole(input.badValues), "number"],
          ]),
          note(`From ${plural(nrInputs, "input")}. "flightlake rejects" lists each with its line and reason.`),
        ),
    ),
  );
}
