import { unique } from "../../../base/collections.js";
import { describeMonths, splitMonth } from "../../../base/months.js";
import { plural, someOf } from "../../../base/text.js";
import type { Reconciled, ReportData } from "../../content/data.js";
import { monthName, whole } from "../../content/format.js";
import { numbers } from "../ui/columns.js";
import { type Child, card, element, wide } from "../ui/dom.js";
import { table } from "../ui/table.js";
import type { Section } from "../view.js";

/** How far the data can be trusted. */

export const EQUAL = "equal to BTS's published totals";

/** The report's months, or those of one year, and what is known of them. */
export function coverageIn(data: ReportData, year: number | undefined) {
  const isShown = (month: string): boolean => year === undefined || splitMonth(month).year === year;
  return {
    months: data.months.filter(isShown),
    missing: data.missingMonths.filter(isShown),
    reconciled: data.reconciled.filter((row) => isShown(row.month)),
  };
}

const spans = (months: readonly string[]): string =>
  someOf(describeMonths(months).replaceAll("..", " to ").split(", "), 6);

const check = (topic: string, ...findings: Child[]): HTMLElement =>
  element("div", element("dt", topic), element("dd", ...findings));

function monthsCheck(months: readonly string[], missing: readonly string[]): HTMLElement {
  const gaps = missing.length > 0 ? `Missing: ${spans(missing)}.` : months.length > 1 ? "None is missing." : "";
  return check("Months", `${whole(months.length)} held: ${spans(months)}. ${gaps}`);
}

/** BTS's totals start with this month. */
const FIRST_PUBLISHED = "2003-06";

function totalsCheck(months: readonly string[], reconciled: readonly Reconciled[]): HTMLElement {
  const monthsOf = (rows: readonly Reconciled[]): string[] => rows.map((row) => row.month);
  const differing = reconciled.filter((row) => !row.isEqual);
  const unchecked = months.filter((month) => !monthsOf(reconciled).includes(month));
  const absent = unique(reconciled.flatMap((row) => row.onlyPublished)).sort();
  const about = (some: readonly string[], what: string): string | false =>
    some.length > 0 && `${spans(some)}: ${what}.`;
  const sentences = [
    about(monthsOf(reconciled.filter((row) => row.isEqual)), EQUAL),
    about(monthsOf(differing), "different from BTS's published totals"),
    absent.length > 0 && `Carriers that BTS has and these flights lack are not compared: ${someOf(absent, 20)}.`,
    about(
      unchecked.filter((month) => month >= FIRST_PUBLISHED),
      'not compared yet. "flightlake reconcile" does that',
    ),
    about(
      unchecked.filter((month) => month < FIRST_PUBLISHED),
      "BTS publishes no totals before June 2003",
    ),
  ];
  return check(
    "BTS's totals",
    ...sentences.map((text) => text && element("p", text)),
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
    const { months, missing, reconciled } = coverageIn(data, year);
    return [
      wide(
        card(
          "What these figures rest on",
          "A month is held if it has any flights. These checks are of whole months and whole files, whatever the carrier or airport.",
          element(
            "dl.checks",
            monthsCheck(months, missing),
            totalsCheck(months, reconciled),
            setAsideCheck(data.setAside),
          ),
        ),
      ),
    ];
  },
};
