import { FEWEST_FLIGHTS } from "../../../analyses/summary/ratios.js";
import { groupBy, sum } from "../../../base/collections.js";
import { plural } from "../../../base/text.js";
import { roughPercent, whole } from "../../content/format.js";
import { rounded, withBehind } from "../../content/rates.js";
import { addUp, addUpKnown } from "../../content/tally.js";
import { rowsChart } from "../charts/bars.js";
import { AIRLINE, BEHIND, FLIGHTS, minor, numbers } from "../ui/columns.js";
import { type Child, card } from "../ui/dom.js";
import { figures, table } from "../ui/table.js";
import type { Remarks, Section, View } from "../view.js";
import { spreadCard } from "./spread.js";

/** The planes: their types, and whether some are always late. */

const TYPES_CHARTED = 10;
const TYPES_A_CARRIER = 3;

const mostFlownFirst = (a: { flight_count: number }, b: { flight_count: number }): number =>
  b.flight_count - a.flight_count;

function typeCards({ tallies, where, overall, withAirline }: View, { lacks }: Remarks): Child[] {
  const types = addUpKnown(tallies.planes, ["type"], where).sort(mostFlownFirst);
  if (types.length === 0) return [lacks("aircraft types", "load an aircraft lookup, such as the FAA's register")];
  const covered = rounded(100 * sum(types, (row) => row.flight_count), overall?.flight_count ?? 0);
  const bars = types
    .slice(0, TYPES_CHARTED)
    .map(({ type, flight_count: value }) => ({ label: type, value, text: whole(value) }));
  const byCarrier = groupBy(
    addUp(tallies.planes, ["op_unique_carrier", "type"], where),
    (row) => row.op_unique_carrier,
  );
  const fleets = [...byCarrier].flatMap(([op_unique_carrier, rows]) => {
    const known = rows.filter((row) => row.type !== null).sort(mostFlownFirst);
    if (op_unique_carrier === null || known.length === 0) return [];
    const flight_count = sum(rows, (row) => row.flight_count);
    return withAirline({
      op_unique_carrier,
      flight_count,
      types: known
        .slice(0, TYPES_A_CARRIER)
        .map((row) => row.type)
        .join(", "),
      known_pct: rounded(100 * sum(known, (row) => row.flight_count), flight_count),
    });
  });
  const columns = [{ name: "type", heading: "Type" } as const, FLIGHTS];
  return [
    card(
      "The most flown types",
      `By flights. The aircraft lookup knows the plane of ${roughPercent(covered)} of them.`,
      bars.length > 1 && rowsChart("Flights by type of aircraft", bars),
      (bars.length > 1 ? figures : table)("types", types, columns),
    ),
    fleets.length > 1 &&
      card(
        "Each airline's main types",
        "Its three most flown, among the flights whose plane is known.",
        table(
          "fleets",
          fleets.sort(mostFlownFirst),
          [AIRLINE, { name: "types", heading: "Types" }, numbers("known_pct", "Known", roughPercent)],
          { first: 6 },
        ),
      ),
  ];
}

function tailCards({ data, tallies, where }: View, { lacks }: Remarks): Child[] {
  const planes = addUp(tallies.planes, ["tail_num", "type"], where)
    .filter((row) => row.tail_num !== null)
    .map(withBehind);
  if (planes.length === 0) {
    return [
      lacks(
        "single planes",
        data.hasTails ? "needs TAIL_NUM, which BTS has from 1995" : "too many for this file's 10 MB",
      ),
    ];
  }
  // Among thousands of planes, chance would fill the list with those that fly least.
  const fewest = Math.max(FEWEST_FLIGHTS, Math.ceil(sum(planes, (row) => row.flight_count) / planes.length));
  const worst = planes
    .filter((row) => row.flight_count >= fewest && row.behind_schedule_pct !== null)
    .sort((a, b) => Number(b.behind_schedule_pct) - Number(a.behind_schedule_pct));
  return [
    spreadCard("planes", planes),
    worst.length > 1 &&
      card(
        "The planes most often behind schedule",
        `Among those with ${plural(fewest, "flight")} or more. A plane's share also follows from its carrier and its routes.`,
        table(
          "planes",
          worst,
          [{ name: "tail_num", heading: "Tail number" }, minor({ name: "type", heading: "Type" }), FLIGHTS, BEHIND],
          { first: 8 },
        ),
      ),
  ];
}

export const fleets: Section = {
  id: "planes",
  title: "Planes",
  cards: (view, remarks) => [...typeCards(view, remarks), ...tailCards(view, remarks)],
};
