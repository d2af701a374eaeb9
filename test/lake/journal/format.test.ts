import { expect, test } from "vitest";
import { openLake } from "../../../src/lake/journal/open.js";
import { restore } from "../../../src/lake/upkeep/restore.js";
import { cli, cliRows } from "../../support/cli.js";
import { csv, flight } from "../../support/flights.js";
import { statuses } from "../../support/lake.js";
import { fixtureLake, formatOneLake } from "../../support/old-lakes.js";
import { bytesOf, monthCsv, problemsOf, throughLog } from "../../support/upkeep.js";

test("a lake of format 1 is read whole, and no command that reads it changes it", async () => {
  const lake = await formatOneLake();
  const before = bytesOf(lake.path);
  const rowsOf = (...args: string[]) => cliRows([...args, "--lake", lake.path]);
  expect(await lake.sql("SELECT airline, flight_count, avg_arr_delay FROM route_stats ORDER BY month")).toEqual([
    { airline: "American Airlines Inc.", flight_count: 2, avg_arr_delay: 30 },
    { airline: "Delta Air Lines Inc.", flight_count: 1, avg_arr_delay: 0 },
  ]);
  expect(await lake.sql("SELECT count(*) AS lacking FROM airports WHERE latitude IS NULL")).toEqual([{ lacking: 0 }]);
  const history = await rowsOf("history");
  expect(history).toMatchObject([{ replaced: 1 }, { loaded: 3 }]);
  expect(
    await rowsOf("sql", "--as-of", history[1].run_id, "SELECT arr_delay, div1_airport FROM flights ORDER BY 1"),
  ).toEqual([-5, 10, 30].map((arr_delay) => ({ arr_delay, div1_airport: null })));
  expect(await lake.rejects()).toMatchObject([{ input: "first.csv", line: 5 }]);
  expect(await rowsOf("query", "top-airports")).toHaveLength(2);
  expect(await cli(["report", "--out", lake.file("", "report.html"), "--lake", lake.path])).toMatchObject({
    status: 0,
  });
  expect([await problemsOf(lake), bytesOf(lake.path)]).toEqual([[], before]);
});

/** Two runs made this lake: four rows with a lookup of each kind, then a correction. */
test("a lake of format 2 is read whole, knows its inputs, and can be restored and added to", async () => {
  const lake = await fixtureLake("lake-format-2");
  expect(
    await lake.sql(`SELECT carriers.name, latitude, year_built FROM flights JOIN aircraft USING (tail_num)
      JOIN carriers ON carriers.code = op_unique_carrier JOIN airports ON airports.code = div1_airport`),
  ).toEqual([{ name: "American Airlines Inc.", latitude: 36.198, year_built: 2001 }]);
  expect([await lake.rejects(), await problemsOf(lake)]).toMatchObject([[{ input: "first.csv", line: 5 }], []]);
  expect(statuses(await lake.load(csv([flight({ OP_CARRIER_FL_NUM: 2, ARR_DELAY: 50 })])))).toEqual(["unchanged"]);
  await restore(lake.storage, (await openLake(lake.storage)).state.runs[0]);
  await lake.load(csv([flight({ ARR_DELAY: 7 })]), "tailnum,manufacturer,model\nN2,AIRBUS,A320\n");
  expect((await throughLog(lake, "flights")).map(({ arr_delay }) => arr_delay)).toEqual([7, 30, -5]);
  expect(await throughLog(lake, "aircraft")).toMatchObject([{ tail_num: "N1" }, { tail_num: "N2" }]);
});

test("a newer format is refused, and called newer", async () => {
  const lake = await formatOneLake();
  await lake.storage.write("_flightlake/format.json", '{"format":3}');
  await expect(lake.load(monthCsv(3, 1))).rejects.toThrow("format 3, which is newer than this flightlake's 2");
});
