import { analysis, lacks } from "../analysis.js";
import { uncodedAirports, withAirportName } from "../join-names.js";

export const SUMMER = [6, 7, 8, 9];

/** Night is from 21:00 to 06:00: see `atNight` in summary/shape.ts. */
export const nightTraffic = analysis({
  name: "night-traffic",
  question: "Which airports are busiest on summer nights?",
  example: "--year 2023 --top 5",
  options: { months: { default: `${SUMMER[0]}-${SUMMER.at(-1)}` }, top: { default: 10 } },
  async answer(scope, { months, top }) {
    const routes = `SELECT origin, dest, max(origin_airport_id) AS origin_id, max(dest_airport_id) AS dest_id,
        sum(night_departures) AS departures, sum(night_arrivals) AS arrivals
      FROM ${await scope.summary("route")} WHERE month IN (${months.join(", ")}) GROUP BY ALL`;
    const airports = await withAirportName(
      scope,
      `SELECT airport, max(id) AS airport_id, sum(at_night) AS movements
      FROM (SELECT unnest([origin, dest]) AS airport, unnest([origin_id, dest_id]) AS id,
        unnest([departures, arrivals]) AS at_night FROM (${routes}))
      GROUP BY airport HAVING movements > 0`,
    );
    return {
      query: `SELECT airport, airport_name, movements FROM ${airports} ORDER BY movements DESC, airport LIMIT ${top}`,
      notes: await uncodedAirports(scope),
      ifEmpty: lacks("actual times at night", "DEP_TIME and ARR_TIME"),
    };
  },
});
