import { literal } from "../../base/sql.js";
import { quote } from "../../base/text.js";
import { analysis } from "../analysis.js";
import { uncodedAirports } from "../join-names.js";
import { withAirportCodes } from "../scope.js";

const isAirportId = (airport: string): boolean => /^\d{5}$/.test(airport);

export const routeTrend = analysis({
  name: "route-trend",
  question: "How has this route gone, month by month?",
  options: { origin: { required: true }, dest: { required: true } },
  async answer(scope, { origin, dest }) {
    const is = (end: string, airport: string): string =>
      isAirportId(airport) ? `${end}_airport_id = ${airport}` : `${end} = ${literal(airport)}`;
    const routes = await withAirportCodes(scope, await scope.table("route_stats"));
    return {
      ...(await scope.db.result(`FROM ${routes} WHERE ${is("origin", origin)} AND ${is("dest", dest)} ORDER BY ALL`)),
      // Two ids make ten digits, and a route named by ids needs no codes.
      notes: /^\d{10}$/.test(origin + dest) ? [] : await uncodedAirports(scope),
      ifEmpty: `No flights match: none goes from ${quote(origin)} to ${quote(dest)}.`,
    };
  },
});
