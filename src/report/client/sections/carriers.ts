import { plural, someOf } from "../../../base/text.js";
import { decimal, percent, signed } from "../../content/format.js";
import { fewestToRank, likeForLike, withRates } from "../../content/rates.js";
import { addUpKnown } from "../../content/tally.js";
import { type Bar, rowsChart } from "../charts/bars.js";
import { BLUE, FAINT, ORANGE } from "../charts/chart.js";
import { AIRLINE, minor, numbers, ON_TIME, RATE_COLUMNS } from "../ui/columns.js";
import { type Child, card, finding, note } from "../ui/dom.js";
import { figures, table } from "../ui/table.js";
import type { Remarks, Section, View } from "../view.js";

/** The carriers beside each other. The carrier filter marks one, and hides none. */

/** With fewer flights, chance alone moves a share on time by several points. */
const FEWEST_COMPARED = 200;

function ranking({ tallies, year, carrier, withAirline }: View, { highlight, lacks }: Remarks): Child {
  const compared = addUpKnown(tallies.compared, ["op_unique_carrier"], { year })
    .map((row) => ({ ...withAirline(row), ...likeForLike(row) }))
    .sort((a, b) => Number(b.advantage_pts) - Number(a.advantage_pts));
  const fewest = Math.max(
    FEWEST_COMPARED,
    fewestToRank(compared, (row) => row.compared_flights),
  );
  const ranked = compared.filter((row) => row.compared_flights >= fewest);
  const featured = carrier ? ranked.find((row) => row.op_unique_carrier === carrier) : ranked[0];
  const found =
    featured &&
    `${featured.airline} is on time ${decimal(Math.abs(Number(featured.advantage_pts)), 1)} points ` +
      `${Number(featured.advantage_pts) < 0 ? "less" : "more"} often than its rivals on the same routes.`;
  if (found) highlight(carrier || ranked.length === 1 ? "Against its rivals" : "Best carrier, like for like", found);
  if (ranked.length < 2) return lacks("the carriers' ranking", "needs several with enough flights on the same routes");
  const bars = ranked.map(({ airline, op_unique_carrier, advantage_pts }): Bar => {
    const value = Number(advantage_pts);
    const isMuted = carrier !== undefined && carrier !== op_unique_carrier;
    return { label: airline, value, text: signed(value, 1), colour: isMuted ? FAINT : value < 0 ? ORANGE : BLUE };
  });
  const small = compared.filter((row) => !ranked.includes(row)).map((row) => row.airline);
  return card(
    "Who is most punctual, like for like",
    "Percentage points on time above or below the other carriers on the same routes in the same months. So a carrier gains nothing from flying easy routes.",
    found && finding(found),
    rowsChart("Points on time ahead of rivals", bars),
    small.length > 0 &&
      note(`Not ranked, with under ${plural(fewest, "flight")} to compare: ${someOf(small, 6)}`.replace(/\.?$/, ".")),
    figures("like-for-like", compared, [
      AIRLINE,
      minor(numbers("compared_flights", "Flights compared")),
      ON_TIME,
      numbers("rivals_on_time_pct", "Rivals", percent),
      numbers("advantage_pts", "Lead", signed),
    ]),
  );
}

export const carriers: Section = {
  id: "carriers",
  title: "Carriers",
  cards(view, remarks) {
    const totals = addUpKnown(view.tallies.days, ["op_unique_carrier"], { year: view.year });
    if (totals.length === 0) return [remarks.lacks("carriers", "needs OP_UNIQUE_CARRIER")];
    const rows = totals.map((row) => view.withAirline(withRates(row))).sort((a, b) => b.flight_count - a.flight_count);
    return [
      view.overall?.on_time_pct !== null && ranking(view, remarks),
      rows.length > 1 &&
        card(
          "Every carrier, on all its routes",
          "The largest first. Choose a name to see the whole page for that carrier.",
          table("carriers", rows, [AIRLINE, ...RATE_COLUMNS], {
            isMarked: (row) => row.op_unique_carrier === view.carrier,
          }),
        ),
    ];
  },
};
