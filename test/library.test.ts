import { expect, test } from "vitest";
import { query, report, run, sql, status, UsageError } from "../src/index.js";
import { tempFolder, writeInto } from "./support/files.js";
import { csv, flight } from "./support/flights.js";

test("the library loads files and answers questions", async () => {
  const lake = tempFolder();
  const inputs = [writeInto(tempFolder(), "a.csv", csv([flight(), flight({ ARR_DELAY: 20 })]))];
  expect(await run({ lake, inputs })).toMatchObject({ months: ["2023-01"], rows: { loaded: 2 } });
  const { rows } = await query("punctuality", { lake, by: "carrier", minFlights: 2 });
  expect(rows).toMatchObject([{ op_unique_carrier: "AA", on_time_pct: 50 }]);
  await expect(query("weather", { lake })).rejects.toThrow(UsageError);
  await expect(run({ lake })).rejects.toThrow(UsageError);
});

test("the library runs read-only SQL, lists the months, and gives the report", async () => {
  const lake = tempFolder();
  const load = (FL_DATE: string) =>
    run({ lake, inputs: [writeInto(tempFolder(), "a.csv", csv([flight({ FL_DATE })]))] });
  expect(await status({ lake })).toEqual([]);
  const { runId } = await load("2023-01-15");
  await load("2023-03-15");

  const dates = "SELECT fl_date FROM flights ORDER BY 1";
  expect(await sql(dates, { lake })).toEqual({
    columns: ["fl_date"],
    rows: [{ fl_date: "2023-01-15" }, { fl_date: "2023-03-15" }],
  });
  expect((await sql(dates, { lake, asOf: runId })).rows).toHaveLength(1);
  await expect(sql("DROP VIEW flights", { lake })).rejects.toThrow("read-only");
  await expect(sql(dates, { lake, signal: AbortSignal.abort(new Error("enough")) })).rejects.toThrow("enough");

  expect(await status({ lake })).toMatchObject([
    { month: "2023-01", status: "held", flights: 1, routes: 1 },
    { month: "2023-02", status: "missing", flights: 0 },
    { month: "2023-03", status: "held", flights: 1 },
  ]);
  expect((await query("top-airports", { lake, typed: true })).rows).toMatchObject([{ departures: 2 }]);

  const titleOf = async (filters: object) => /<title>(.*)<\/title>/.exec(await report({ lake, ...filters }))?.[1];
  expect(await titleOf({})).toContain("Mar");
  expect(await titleOf({ to: "2023-01" })).not.toContain("Mar");
  await expect(titleOf({ yaer: 2023 })).rejects.toThrow(UsageError);
});
