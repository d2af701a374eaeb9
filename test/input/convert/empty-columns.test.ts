import { expect, test } from "vitest";
import { literal } from "../../../src/base/sql.js";
import { csv, flight, flights } from "../../support/flights.js";
import { testLake } from "../../support/lake.js";

const EMPTY = { Div1Airport: "", Div2Airport: "", Div3Airport: "", Div3AirportID: "" };

test("details that no row fills are not written, and one value in the last row keeps its column", async () => {
  const lake = await testLake();
  await lake.load(csv([...flights(50, EMPTY), flight({ ...EMPTY, Div2Airport: "TUL" })]).trimEnd());
  expect(
    await lake.sql("SELECT count(*) AS n, max(div2_airport) AS second, max(div3_airport) AS third FROM flights"),
  ).toEqual([{ n: 51, second: "TUL", third: null }]);
  const files = literal(`${lake.storage.url}/flights/year=2023/*/*.parquet`);
  expect(
    await lake.context.db.all(`SELECT name FROM parquet_schema(${files}) WHERE name SIMILAR TO 'div\\d.*'`),
  ).toEqual([{ name: "div1_airport" }, { name: "div2_airport" }]);
});
