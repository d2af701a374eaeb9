import fc from "fast-check";
import type { Answer } from "../../src/index.js";
import type { Flight } from "../support/flights.js";

/** Flights whose delays follow a known rule, so that tests can say what a model should have learnt. */

/** Numbers from 0 up to 1, the same for a seed. */
export function draws(seed: number, count: number) {
  const steps = 2 ** 20;
  const numbers = fc.sample(fc.noBias(fc.nat(steps - 1)), { seed, numRuns: count });
  return numbers.map((number) => number / steps);
}

export const dayOf = (index: number) => new Date(Date.UTC(2023, 0, 1 + index)).toISOString().slice(0, 10);

const CARRIERS = ["AA", "DL", "UA"];
const MILES = { DEN: 500, DFW: 175, ORD: 690, SEA: 1520 };
const HOURS = [7, 11, 15, 19];

/** The carrier and the hour do not tell it all, so trees can beat the table of rates. */
export const lateChance = (dest: unknown, departure: unknown) =>
  0.1 + (dest === "ORD" ? 0.5 : 0) + (Number(departure) >= 1800 ? 0.3 : 0);

/** 48 flights a day. A flight that leaves over an hour late loses 40 minutes more, which no straight line fits. */
export function timetable(dates: string[], seed = 1): Flight[] {
  const slots = CARRIERS.flatMap((carrier) =>
    Object.entries(MILES).flatMap(([dest, miles]) => HOURS.map((hour) => ({ carrier, dest, miles, hour }))),
  );
  const luck = draws(seed, 3 * dates.length * slots.length);
  const draw = () => luck.pop() as number;
  return dates.flatMap((date) =>
    slots.map(({ carrier, dest, miles, hour }, slot) => {
      const [isLate, size, taxi] = [draw() < lateChance(dest, hour * 100), draw(), 10 + Math.floor(draw() * 10)];
      const departure = Math.floor(isLate ? 15 + size * 90 : size * 10 - 10);
      const arrival = departure + taxi - 10 + (departure > 60 ? 40 : 0);
      const hours = Math.ceil(miles / 400);
      return {
        FL_DATE: date,
        OP_UNIQUE_CARRIER: carrier,
        OP_CARRIER_FL_NUM: slot + 1,
        ORIGIN: "OKC",
        DEST: dest,
        CRS_DEP_TIME: hour * 100,
        CRS_ARR_TIME: (hour + hours) * 100,
        CRS_ELAPSED_TIME: hours * 60,
        DISTANCE: miles,
        DEP_DELAY: departure,
        TAXI_OUT: taxi,
        TAXI_IN: 5,
        AIR_TIME: hours * 60 - 15,
        ARR_DELAY: arrival,
        CARRIER_DELAY: isLate ? departure : null,
        NAS_DELAY: isLate ? arrival - departure : null,
        CANCELLED: 0,
      };
    }),
  );
}

export const days = (count: number) => Array.from({ length: count }, (_, index) => dayOf(index));

export const termsOf = ({ rows }: Pick<Answer, "rows">): Record<string, number> =>
  Object.fromEntries(rows.map(({ term, value }) => [term, value]));
