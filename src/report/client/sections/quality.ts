import { describeMonths, splitMonth } from "../../../base/months.js";
import { plural, someOf } from "../../../base/text.js";
import type { ReportData } from "../../content/data.js";
import { monthName, whole } from "../../content/format.js";
import { numbers } from "../ui/columns.js";
import { type Child, card, element, wide } from "../ui/dom.js";
import { table } from "../ui/table.js";
import type { Section } from "../view.js";

/** How far the data can be trusted. */

const spans = (months: readonly string[]): string =>
  someOf(describeMonths(months).replaceAll("..", " to ").split(", "), 6);

const check = (topic: string, text: string, ...more: Child[]): HTMLElement =>
  element("div", element("dt", topic), element("dd", element("p", text), ...more));

function monthsCheck(months: readonly string[], missing: readonly string[]): HTMLElement {
  const gaps = missing.length > 0 ? `Missing: ${spans(missing)}.` : months.length > 1 ? "None is missing." : "";
  return check("Months", `${whole(months.length)} held: ${spans(months)}. ${gaps}`);
}

function totalsCheck(months: readonly string[], reconciled: ReportData["reconciled"]): HTMLElement {
  const equal = reconciled.filter((row) => row.isEqual);
  const differing = reconciled.filter((row) => !row.isEqual);
  const unchecked = months.length - reconciled.length;
  const sentences = [
    equal[0] &&
      `${plural(equal.length, "month")} ${equal.length === 1 ? "is" : "are"} equal to BTS's published totals.`,
    differing[0] &&
      `${plural(differing.length, "month")} ${differing.length === 1 ? "differs" : "differ"} from BTS's published totals.`,
    unchecked > 0 &&
      `${plural(unchecked, "month")} ${unchecked === 1 ? "has" : "have"} not been checked. "flightlake reconcile" does that, from June 2003 on.`,
  ];
  return check(
    "BTS's totals",
    sentences.filter(Boolean).join(" "),
    differing.length > 0 &&
      table("differences", differing, [
        { name: "month", heading: "Month", show: (row) => monthName(row.month) },
        { name: "description", heading: "What differs" },
      ]),
  );
}

function setAsideCheck({ rejectedRows, badValues, inputs, nrInputs }: ReportData["setAside"]): HTMLElement {
  if (nrInputs === 0) return check("Set aside", "Nothing: every row and value was loaded.");
  return check(
    "Set aside",
    `${plural(rejectedRows, "row")} rejected and ${plural(badValues, "bad value")} made unknown, in ` +
      `${plural(nrInputs, "file")}. "flightlake rejects" lists each with its line and reason.`,
    table("set-aside", inputs, [
      { name: "name", heading: "File" },
      numbers("rejectedRows", "Rows"),
      numbers("badValues", "Values"),
    ]),
  );
}

export const quality: Section = {
  id: "quality",
  title: "Data quality",
  cards({ data, year }) {
    const isShown = (month: string): boolean => year === undefined || splitMonth(month).year === year;
    const months = data.months.filter(isShown);
    return [
      wide(
        card(
          "What these figures rest on",
          "A month counts as held if it has any flights. What was set aside is counted over all the report's files.",
          element(
            "dl.checks",
            monthsCheck(months, data.missingMonths.filter(isShown)),
            totalsCheck(
              months,
              data.reconciled.filter((row) => isShown(row.month)),
            ),
            setAsideCheck(data.setAside),
          ),
        ),
      ),
    ];
  },
};
