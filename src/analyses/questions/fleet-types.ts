import { coverageNotes, modelPart, NO_AIRCRAFT, planesFlown, withAircraft } from "../aircraft.js";
import { analysis } from "../analysis.js";
import { BY_AIRLINE, withAirline } from "../join-names.js";
import type { Scope } from "../scope.js";

/** Makes the type 737 of the model 737-8H4. */
const UP_TO_THREE_DIGITS = "^.*?[0-9]{3}";

/** Over the rows of `withAircraft`. */
const AIRCRAFT_TYPE = `concat_ws(' ', maker, ${modelPart(UP_TO_THREE_DIGITS)})`;

/** A relation of each known plane that flew, with its `type`. */
export async function planeTypes(scope: Scope): Promise<string> {
  const tails = `(SELECT DISTINCT tail_num FROM ${await scope.summary("tail")})`;
  return `(SELECT tail_num, ${AIRCRAFT_TYPE} AS type FROM ${await withAircraft(scope, tails)})`;
}

/** A relation of each carrier's aircraft `type`s, with the `amount` to rank them by. */
export async function typesFlown(scope: Scope, count: "flights" | "flight-numbers"): Promise<string> {
  // Distinct flight numbers do not add up over months, so they are counted from the flights.
  const [amount, planes] =
    count === "flights"
      ? ["sum(flight_count)", `(SELECT *, ${AIRCRAFT_TYPE} AS type FROM ${await planesFlown(scope)})`]
      : [
          "count(DISTINCT op_carrier_fl_num)",
          `${await scope.table("flights")} JOIN ${await scope.tableOf(await planeTypes(scope))} USING (tail_num)`,
        ];
  return withAirline(
    scope,
    `SELECT op_unique_carrier, type, ${amount} AS amount FROM ${planes} GROUP BY 1, 2 HAVING amount > 0`,
  );
}

export const fleetTypes = analysis({
  name: "fleet-types",
  question: "What are each airline's main aircraft types?",
  example: "--carrier Delta,United --top 3",
  options: { count: { default: "flights", choices: ["flights", "flight-numbers"] }, top: { default: 5 } },
  async answer(scope, { count, top }) {
    return {
      query: `SELECT airline, list(type ORDER BY amount DESC, type)[:${top}] AS types
        FROM ${await typesFlown(scope, count)} GROUP BY ${BY_AIRLINE} ORDER BY ${BY_AIRLINE}`,
      notes: await coverageNotes(scope),
      ifEmpty: count === "flights" ? NO_AIRCRAFT : `${NO_AIRCRAFT} This count also needs OP_CARRIER_FL_NUM.`,
    };
  },
});
