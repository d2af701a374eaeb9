import { analysis } from "../analysis.js";
import { uncodedAirports, withAirportName } from "../join-names.js";

export const topAirports = analysis({
  name: "top-airports",
  question: "Which airports are busiest, by departures?",
  example: "--carrier Southwest --top 10",
  options: { top: { default: 3 } },
  async answer(scope, { top }) {
    const airports = await withAirportName(
      scope,
      `SELECT origin AS airport, max(origin_airport_id) AS airport_id, sum(flight_count - nr_cancelled) AS departures
      FROM ${await scope.summary("route")} GROUP BY origin HAVING departures > 0`,
    );
    return {
      query: `SELECT airport, departures, airport_name FROM ${airports} ORDER BY departures DESC, airport LIMIT ${top}`,
      notes: await uncodedAirports(scope),
      ifEmpty: "No flight left an airport whose code is known.",
    };
  },
});
