import { analysis } from "../analysis.js";
import { isAirportId } from "../filters/airports.js";
import { uncodedAirports } from "../join-names.js";
import { withAirportCodes } from "../scope.js";

export const routeTrend = analysis({
  name: "route-trend",
  question: "How has this route gone, month by month?",
  example: "--origin LAX --dest JFK --from 2023-06",
  options: { origin: { required: true }, dest: { required: true } },
  async answer(scope, { origin, dest }) {
    const routes = await withAirportCodes(scope, await scope.table("route_stats"));
    return {
      query: `FROM ${routes} ORDER BY ALL`,
      // A route named by ids needs no codes.
      notes: [...origin, ...dest].every(isAirportId) ? [] : await uncodedAirports(scope),
    };
  },
});
