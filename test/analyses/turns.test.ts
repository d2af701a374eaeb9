import { expect, test } from "vitest";
import { turnsOf } from "../../src/analyses/summary/turns.js";
import { withTable, withWorkspace } from "../../src/base/workspace.js";

const [PLANES, DAYS, LEGS] = [3000, 28, 4];

// Every leg leaves from where the one before it landed, even across days and planes. Its arrival delay is its number.
const SHUFFLED_FLIGHTS = `SELECT 'N' || plane AS tail_num, DATE '2019-01-01' + day::INTEGER AS fl_date,
    600 + 100 * leg AS crs_dep_time, 'AAA' AS origin, 'AAA' AS dest, 1 AS origin_airport_id, 1 AS dest_airport_id,
    'XA' AS op_unique_carrier, false AS cancelled, 0 AS dep_delay, (plane * ${DAYS} + day) * ${LEGS} + leg AS arr_delay
  FROM range(${PLANES}) planes(plane), range(${DAYS}) days(day), range(${LEGS}) legs(leg) ORDER BY hash(plane, day, leg)`;

// The query relies on DuckDB keeping sorted rows in order, which only many rows on several threads put to the test.
test("each flight but a plane's first of the day is paired with the one before it", async () => {
  const [found] = await withWorkspace({ threads: 4 }, ({ db }) =>
    withTable(db, SHUFFLED_FLIGHTS, (flights) =>
      db.all(`SELECT count(*) AS turns, count_if(inbound_delay = arr_delay - 1) AS paired FROM ${turnsOf(flights)}`),
    ),
  );
  const turns = PLANES * DAYS * (LEGS - 1);
  expect(found).toEqual({ turns, paired: turns });
});
