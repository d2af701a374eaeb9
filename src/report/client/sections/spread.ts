import { FEWEST_FLIGHTS } from "../../../analyses/summary/ratios.js";
import { whole } from "../../content/format.js";
import type { Totals } from "../../content/tally.js";
import { columnsChart } from "../charts/bars.js";
import { range } from "../charts/steps.js";
import { numbers } from "../ui/columns.js";
import { type Child, card } from "../ui/dom.js";
import { figures } from "../ui/table.js";

/** With fewer groups than this, a table says more than a histogram. */
const FEWEST_GROUPS = 10;

/** The card for `lateness-histogram`. `noun` is what the groups are, in the plural. */
export function spreadCard(noun: string, groups: readonly Totals<"flight_count" | "nr_known" | "nr_behind">[]): Child {
  const tenths = groups
    .filter((group) => group.flight_count >= FEWEST_FLIGHTS && group.nr_known > 0)
    .map((group) => Math.min(9, Math.floor((10 * group.nr_behind) / group.nr_known)));
  if (tenths.length < FEWEST_GROUPS || new Set(tenths).size < 2) return undefined;
  const bins = range(0, 9).map((bin) => ({
    from_pct: 10 * bin,
    to_pct: 10 * bin + 10,
    nr_groups: tenths.filter((tenth) => tenth === bin).length,
  }));
  const span = (bin: (typeof bins)[0]): string => `${bin.from_pct}–${bin.to_pct}`;
  const bars = bins.map((bin) => ({
    label: `${bin.from_pct}+`,
    value: bin.nr_groups,
    text: bin.nr_groups ? whole(bin.nr_groups) : "",
  }));
  return card(
    `Is lateness a matter of a few ${noun}?`,
    `The ${whole(tenths.length)} ${noun} with more than ${FEWEST_FLIGHTS - 1} flights, counted by how often they arrive even a minute behind schedule.`,
    columnsChart(`The number of ${noun}`, "Arrivals behind schedule (%)", bars),
    figures(`${noun}-by-lateness`, bins, [
      { name: "from_pct", heading: "Behind schedule (%)", fields: ["from_pct", "to_pct"], show: span },
      numbers("nr_groups", `Number of ${noun}`),
    ]),
  );
}
