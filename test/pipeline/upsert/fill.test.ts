import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openLake } from "../../../src/lake/journal/open.js";
import { FLIGHT_COLUMNS, isDetail } from "../../../src/lake/schema/columns.js";
import { folderStorage } from "../../../src/storage/folder.js";
import { cli } from "../../support/cli.js";
import { isCommitPoint, justBefore } from "../../support/faults.js";
import { ROOT, tempFolder } from "../../support/files.js";
import { csv, flight } from "../../support/flights.js";
import { statuses, type TestLake, testLake } from "../../support/lake.js";
import { fixtureLake } from "../../support/old-lakes.js";
import { problemsOf, throughLog } from "../../support/upkeep.js";

/**
 * The first release, which had 52 columns, made this lake. January is from the second of two editions of BTS's archive, with
 * a correction on top, and February from BTS too. spring.csv brought March and April, and april.csv then replaced April.
 */
const unfilledLake = () => fixtureLake("lake-unfilled/lake");
const files = (...names: string[]) => names.map((name) => join(ROOT, "test/fixtures/lake-unfilled", `${name}.csv`));

const rowsOf = async (lake: TestLake, columns: string) =>
  (await lake.sql(`SELECT ${columns} FROM flights ORDER BY ALL`)).map(Object.values);
const coreOf = (lake: TestLake) => rowsOf(lake, FLIGHT_COLUMNS.filter((name) => !isDetail(name)).join());
const detailsOf = (lake: TestLake) =>
  rowsOf(lake, "month, op_carrier_fl_num, arr_delay, dep_time_blk, div1_airport, dest_wac, total_add_gtime");

const FROM_BTS = [
  [1, 2, null, "0800-0859", "TUL", null, null],
  [1, 3, null, "0900-0959", "ACT", null, null],
  [1, 3, null, "0900-0959", "SPS", null, null],
  [2, 1, 20, "0600-0659", null, null, null],
];

test("--fill takes the details from the edition in raw/ that was loaded, keeps the correction, and names what is left", async () => {
  const lake = await unfilledLake();
  const core = await coreOf(lake);
  const { status, stdout, stderr } = await cli(["run", "--fill", "--json", "--lake", lake.path]);
  expect(status, stderr).toBe(0);
  const summary = JSON.parse(stdout);
  expect(summary).toMatchObject({
    months: ["2023-01", "2023-02"],
    rows: { read: 5, loaded: 4, rejected: 0, superseded: 1, replaced: 4 },
    warnings: [expect.stringContaining("3 files still lack the newer columns: correction.csv, spring.csv, april.csv.")],
  });
  expect(statuses(summary).sort()).toEqual(["ignored", "loaded", "loaded"]);
  expect((await detailsOf(lake)).slice(0, 5)).toEqual([[1, 1, 99, null, null, null, null], ...FROM_BTS]);
  expect([await coreOf(lake), await problemsOf(lake)]).toEqual([core, []]);
  expect(await lake.run([], { fill: true })).toMatchObject({ committed: false, inputs: [] });
});

test("--fill takes a user's own files in any order, and only for the months in which they still stand", async () => {
  const lake = await unfilledLake();
  const [core, before] = [await coreOf(lake), (await openLake(lake.storage)).state];
  const inputs = files("april", "spring", "correction");
  const { warnings } = await lake.run(inputs, { fill: true });
  expect(warnings).toEqual([expect.stringContaining("1 bad total_add_gtime set to null")]);
  expect(await detailsOf(lake)).toEqual([
    [1, 1, 99, "0700-0759", null, null, null],
    ...FROM_BTS,
    [3, null, 3, null, null, 74, 30],
    [3, null, 4, null, null, 74, null],
    [4, null, 5, null, null, null, null],
  ]);
  expect([await coreOf(lake), await problemsOf(lake)]).toEqual([core, []]);
  expect(await throughLog(lake, "flights")).toEqual(await lake.sql("FROM flights ORDER BY ALL"));
  expect(await lake.rejects()).toMatchObject([{ input: "spring.csv", line: 3, value: "soon" }]);
  // April gained no value, so it is not written again.
  expect((await openLake(lake.storage)).state.months["2023-04"]).toEqual(before.months["2023-04"]);
  expect(statuses(await lake.run(inputs, { fill: true }))).toEqual(["unchanged", "unchanged", "unchanged"]);
  expect(statuses(await lake.run(files("correction", "april")))).toEqual(["unchanged", "unchanged"]);
});

test("--fill finds a stack's downloads in its raw bucket, and keeps a correction that commits first", async () => {
  const [lake, bucket] = [await unfilledLake(), tempFolder()];
  cpSync(join(lake.path, "raw"), bucket, { recursive: true });
  rmSync(join(lake.path, "raw"), { recursive: true });
  const correct = () => lake.load(csv([flight({ OP_CARRIER_FL_NUM: 2, ARR_DELAY: 7 })]));
  await lake.run(
    [],
    { fill: true },
    { archive: folderStorage(bucket), lake: justBefore(lake.storage, isCommitPoint, correct) },
  );
  expect((await detailsOf(lake)).slice(1, 5)).toEqual([[1, 2, 7, null, null, null, null], ...FROM_BTS.slice(1)]);
});

test("--fill loads nothing new, and goes with no flag that does", async () => {
  const lake = await testLake();
  const summary = await lake.run([lake.file(csv([flight()])), ...files("planes")], { fill: true });
  expect([summary.committed, statuses(summary)]).toEqual([false, ["ignored", "ignored"]]);
  await expect(lake.run(files("april"), { fill: true, replace: true })).rejects.toThrow("--fill adds and drops no row");
});

test("--fill counts the rows that it cannot find, and leaves them as they are", async () => {
  const lake = await testLake();
  const input = lake.file(csv([flight({ FL_DATE: "02/02/2023", DEST_WAC: 74 }), flight({ FL_DATE: "02/03/2023" })]));
  await lake.run([input]);
  const before = await rowsOf(lake, "*");
  const { warnings } = await lake.run([input], { fill: true, force: true, dateOrder: "dmy" });
  expect([warnings, await rowsOf(lake, "*")]).toEqual([[expect.stringContaining("2023-02: 1 row not filled")], before]);
});

test("--fill gives no row the details of an earlier file of the same name", async () => {
  const lake = await testLake();
  const first = csv([flight({ DEST_WAC: 74 }), flight({ OP_CARRIER_FL_NUM: 2, DEST_WAC: 74 })]);
  const second = csv([flight()]);
  for (const content of [first, second]) await lake.run([lake.file(content, "jan.csv")]);
  const fill = (...contents: string[]) =>
    lake.run(
      contents.map((each) => lake.file(each)),
      { fill: true, force: true },
    );
  expect((await fill(first)).inputs).toMatchObject([{ reason: expect.stringContaining("Give --fill both files") }]);
  expect((await fill(second, first)).warnings).toEqual([]);
  expect(await rowsOf(lake, "op_carrier_fl_num, dest_wac")).toEqual([
    [1, null],
    [2, 74],
  ]);
});
