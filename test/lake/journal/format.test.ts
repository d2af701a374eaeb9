import { expect, test } from "vitest";
import { cli, cliRows } from "../../support/cli.js";
import { formatOneLake } from "../../support/old-lakes.js";
import { bytesOf, monthCsv, problemsOf } from "../../support/upkeep.js";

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

test("a newer format is refused, and called newer", async () => {
  const lake = await formatOneLake();
  await lake.storage.write("_flightlake/format.json", '{"format":3}');
  await expect(lake.load(monthCsv(3, 1))).rejects.toThrow("format 3, which is newer than this flightlake's 2");
});
