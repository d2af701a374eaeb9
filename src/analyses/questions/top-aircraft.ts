import { coverageNotes, NO_AIRCRAFT, planesFlown } from "../aircraft.js";
import { analysis } from "../analysis.js";
import { BY_AIRLINE, withAirline } from "../join-names.js";

export const topAircraft = analysis({
  name: "top-aircraft",
  question: "Which are each airline's most used planes?",
  example: "--carrier AA --top 10",
  options: { top: { default: 5 } },
  async answer(scope, { top }) {
    const query = `SELECT airline,
        row_number() OVER (PARTITION BY op_unique_carrier ORDER BY flight_count DESC, tail_num) AS rank,
        tail_num, manufacturer, model, flight_count
      FROM ${await withAirline(scope, await planesFlown(scope))} QUALIFY rank <= ${top} ORDER BY ${BY_AIRLINE}, rank`;
    return { query, notes: await coverageNotes(scope), ifEmpty: NO_AIRCRAFT };
  },
});
