import { literal } from "../../base/sql.js";
import { quote } from "../../base/text.js";
import { coverageNotes, modelPart, NO_AIRCRAFT, planesFlown } from "../aircraft.js";
import { analysis } from "../analysis.js";
import { makerKey, makers } from "../makers.js";

function titleCase(name: string): string {
  return name.toLowerCase().replace(/(?<!\p{L})\p{L}/gu, (initial) => initial.toUpperCase());
}

export const topModels = analysis({
  name: "top-models",
  question: "Which of a maker's models are flown most?",
  example: "--manufacturer Boeing",
  options: { manufacturer: { default: "CESSNA" }, top: { default: 3 } },
  async answer(scope, { manufacturer, top }) {
    const planes = await planesFlown(scope);
    const isChosen = `maker_key = ${makerKey(literal(manufacturer))}`;
    const [chosen] = await scope.db.all<{ maker: string }>(
      `SELECT maker FROM ${await makers(scope, `(SELECT ${literal(manufacturer)} AS manufacturer)`)} WHERE ${isChosen}`,
    );
    const name = `concat_ws(' ', ${literal(titleCase(chosen?.maker ?? manufacturer))}, ${modelPart("[0-9]{3}")})`;
    const result = await scope.db.result(`SELECT name AS model, sum(flights) AS flight_count
      FROM (SELECT ${name} AS name, flight_count AS flights FROM ${planes} WHERE ${isChosen})
      GROUP BY name ORDER BY flight_count DESC, model LIMIT ${top}`);
    const notes = await coverageNotes(scope);
    if (result.rows.length > 0) return { ...result, notes };
    const flown = await scope.db.all(
      `SELECT maker FROM ${planes} GROUP BY ALL ORDER BY sum(flight_count) DESC, maker LIMIT 8`,
    );
    const others = flown.map((row) => row.maker).join(", ");
    return {
      ...result,
      notes,
      ifEmpty: others ? `No flights match: none is by a plane of ${quote(manufacturer)}. Try ${others}.` : NO_AIRCRAFT,
    };
  },
});
