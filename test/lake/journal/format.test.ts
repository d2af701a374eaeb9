import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { lakeAsOf, openLake } from "../../../src/lake/journal/open.js";
import { tableRelation } from "../../../src/lake/tables/relations.js";
import { restore } from "../../../src/lake/upkeep/restore.js";
import { vacuum } from "../../../src/lake/upkeep/vacuum.js";
import { cliRows } from "../../support/cli.js";
import { ROOT, tempFolder } from "../../support/files.js";
import { csv, flight } from "../../support/flights.js";
import { testLake } from "../../support/lake.js";
import { problemsOf, throughLog } from "../../support/upkeep.js";

/** Two runs made this lake: four rows with a lookup, then a correction. Users have such lakes, so never remake it. */
function formatOneLake() {
  const path = join(tempFolder(), "lake");
  cpSync(join(ROOT, "test/fixtures/lake-format-1"), path, { recursive: true });
  return testLake(path);
}

const delays = (rows: Record<string, unknown>[]) => rows.map((row) => row.arr_delay);

test("a lake of format 1 can be read", async () => {
  const lake = await formatOneLake();
  expect(await lake.sql("SELECT airline, flight_count, avg_arr_delay FROM route_stats ORDER BY month")).toEqual([
    { airline: "American Airlines Inc.", flight_count: 2, avg_arr_delay: 30 },
    { airline: "Delta Air Lines Inc.", flight_count: 1, avg_arr_delay: 0 },
  ]);
  const head = await openLake(lake.storage);
  const first = await tableRelation(await lakeAsOf(head, head.state.runs[0]), "flights");
  expect(delays(await lake.context.db.all(`FROM ${first} ORDER BY ALL`))).toEqual([10, 30, -5]);
  expect(await lake.rejects()).toMatchObject([{ input: "first.csv", line: 5 }]);
  expect(await cliRows(["history", "--lake", lake.path])).toMatchObject([{ replaced: 1 }, { loaded: 3 }]);
  expect(await cliRows(["query", "top-airports", "--lake", lake.path])).toHaveLength(2);
  expect(await problemsOf(lake)).toEqual([]);
});

test("a lake of format 1 knows its inputs, and can be restored, added to and vacuumed", async () => {
  const lake = await formatOneLake();
  const correction = csv([flight({ OP_CARRIER_FL_NUM: 2, ARR_DELAY: 50 })]);
  expect((await lake.load(correction)).inputs).toMatchObject([{ status: "unchanged" }]);
  await restore(lake.storage, (await openLake(lake.storage)).state.runs[0]);
  expect((await lake.load(csv([flight({ ARR_DELAY: 7 })]))).warnings).toEqual([]);
  await vacuum(lake.storage, { retainMs: 0 });
  expect([delays(await throughLog(lake, "flights")), await problemsOf(lake)]).toEqual([[7, 30, -5], []]);
});
