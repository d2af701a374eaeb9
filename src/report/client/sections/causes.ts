import { INBOUND_BINS } from "../../../analyses/summary/turns.js";
import { sum } from "../../../base/collections.js";
import { CAUSES } from "../../../models/regression-sums.js";
import { decimal, percent, roughPercent } from "../../content/format.js";
import { ratio, rounded } from "../../content/rates.js";
import { addUp } from "../../content/tally.js";
import { columnsChart, rowsChart } from "../charts/bars.js";
import { ORANGE } from "../charts/chart.js";
import { FEWEST_TO_SHADE } from "../charts/grids.js";
import { FLIGHTS, numbers } from "../ui/columns.js";
import { type Child, card, finding } from "../ui/dom.js";
import { figures } from "../ui/table.js";
import type { Remarks, Section, View } from "../view.js";
import { CAUSE_NAMES, regressionCard } from "./regression.js";

/** Why flights are late. */

function causesCard({ tallies, where }: View, { lacks }: Remarks): Child {
  const [totals] = addUp(tallies.causes, [], where);
  const minutes = CAUSES.map((cause) => ({ cause, delay_minutes: totals?.[`${cause}_delay`] ?? 0 }));
  const all = sum(minutes, (row) => row.delay_minutes);
  if (all === 0) return lacks("causes", "needs CARRIER_DELAY and the four others, which BTS has from June 2003");
  const rows = minutes
    .map((row) => ({ ...row, share_pct: rounded(100 * row.delay_minutes, all) }))
    .sort((a, b) => b.delay_minutes - a.delay_minutes);
  const bars = rows.map(({ cause, share_pct }) => ({
    label: CAUSE_NAMES[cause],
    value: Number(share_pct),
    text: decimal(share_pct, 1, "%"),
    colour: ORANGE,
  }));
  return card(
    "Where the minutes go",
    "Each cause's share of the delay of flights 15 minutes late or more, as the carriers report it. The air system " +
      "covers traffic, airports and ordinary weather. A late aircraft was delayed on its flight before.",
    rowsChart("Share of the minutes of delay", bars),
    figures("causes", rows, [
      { name: "cause", heading: "Cause", show: (row) => CAUSE_NAMES[row.cause] },
      numbers("delay_minutes", "Minutes"),
      numbers("share_pct", "Share", percent),
    ]),
  );
}

function binName(from: number | null): string {
  if (from === null) return "Early";
  const next = INBOUND_BINS.find((bin) => bin > from);
  return next ? `${from}–${next - 1}` : `${from}+`;
}

function knockOnCard({ tallies, where }: View, { highlight, lacks }: Remarks): Child {
  const rows = addUp(tallies.turns, ["inbound_delay_from"], where).map((row) => ({
    ...row,
    left_late_pct: ratio("left_late_pct", row),
    avg_dep_delay: ratio("avg_dep_delay", row),
  }));
  const charted = rows.filter((row) => row.flight_count >= FEWEST_TO_SHADE);
  if (charted.length < 2) {
    return lacks(
      "knock-on delay",
      "needs the same planes' flights both into and out of an airport, with TAIL_NUM and DEP_DELAY",
    );
  }
  const [early, late] = [null, 30].map((from) => charted.find((row) => row.inbound_delay_from === from));
  const found =
    early &&
    late &&
    `When a plane arrives 30 to 59 minutes late, ${roughPercent(late.left_late_pct)} of its next flights leave late. ` +
      `After an early arrival, ${roughPercent(early.left_late_pct)} do.`;
  if (found) highlight("Knock-on delay", found);
  const bars = charted.map((row) => ({
    label: binName(row.inbound_delay_from),
    value: Number(row.left_late_pct),
    text: roughPercent(row.left_late_pct),
  }));
  return card(
    "Knock-on delay",
    "The share of flights that leave 15 minutes late or more, by how late their plane came in earlier that day.",
    found && finding(found),
    columnsChart("Flights that leave late", "The plane's arrival before (minutes late)", bars, ORANGE),
    figures("knock-on", rows, [
      { name: "inbound_delay_from", heading: "Came in (min late)", show: (row) => binName(row.inbound_delay_from) },
      FLIGHTS,
      numbers("left_late_pct", "Left late", percent),
      numbers("avg_dep_delay", "Left after schedule (min)", decimal),
    ]),
  );
}

export const causes: Section = {
  id: "causes",
  title: "Causes",
  choices: ["model"],
  cards: (view, remarks) =>
    view.overall?.on_time_pct === null
      ? []
      : [causesCard(view, remarks), knockOnCard(view, remarks), regressionCard(view, remarks)],
};
