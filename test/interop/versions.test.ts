import { join } from "node:path";
import { expect, test } from "vitest";
import { lakeAsOf, openLake } from "../../src/lake/journal/open.js";
import { DELTA_TABLES, SCHEMAS } from "../../src/lake/schema/columns.js";
import { tableRelation } from "../../src/lake/tables/relations.js";
import { restore } from "../../src/lake/upkeep/restore.js";
import { csv, flight } from "../support/flights.js";
import { type TestLake, testLake } from "../support/lake.js";
import { formatOneLake } from "../support/old-lakes.js";
import { CARRIERS, keysOf, monthCsv } from "../support/upkeep.js";
import { deltaRs, inAnyOrder } from "./delta-rs.js";

const AIRPORTS =
  "iata,airport,city,lat,long\nOKC,Will Rogers World,Oklahoma City,35.393,-97.601\nDFW,Dallas-Fort Worth,Dallas,32.896,-97.037\n";
const AIRCRAFT = "tailnum,manufacturer,model,year\nN1,BOEING,737-823,2001\n";

/** Changes each of the five tables, goes back to the first run, and forward again. */
async function changeAll(lake: TestLake) {
  await lake.load(csv([flight({ FL_DATE: "2023-03-01", DIV1_AIRPORT: "TUL", DIV_REACHED_DEST: 1, DEST_WAC: 74 })]));
  const { runId } = await lake.load(CARRIERS, AIRPORTS, AIRCRAFT);
  await restore(lake.storage, (await openLake(lake.storage)).state.runs[0]);
  await restore(lake.storage, runId);
}

/** Each version of each table, with the rows that flightlake had at the run that made it. */
async function everyVersion({ storage, context, path }: TestLake) {
  const head = await openLake(storage);
  const found = new Map<string, { uri: string; version: number; rows: object[]; columns: string[] }>();
  for (const runId of head.state.runs) {
    const then = await lakeAsOf(head, runId);
    for (const table of DELTA_TABLES.filter((each) => then.state.versions[each] >= 0)) {
      const version = then.state.versions[table];
      const all = SCHEMAS[table].map(({ name }) => name);
      const columns = then.state.format === 1 ? all.slice(0, 52) : all;
      const rows = await context.db.all(`SELECT ${columns} FROM ${await tableRelation(then, table)}`);
      found.set(`${table} ${version}`, { uri: join(path, table), version, rows, columns });
    }
  }
  return [...found];
}

test.each([
  ["a new lake", testLake],
  ["a migrated lake", formatOneLake],
])("delta-rs reads all five tables of %s at every version", async (_, open) => {
  const lake = await open();
  await changeAll(lake);
  const versions = await everyVersion(lake);
  const answers = await deltaRs(
    versions.flatMap(([, { uri, version }]) => [
      { uri, version },
      { uri, version, sql: "SELECT * FROM t" },
    ]),
  );
  for (const [index, [where, { rows, columns }]] of versions.entries()) {
    const [pyarrow, dataFusion] = answers.slice(2 * index);
    expect(
      pyarrow.types.map(([name]: string[]) => name),
      where,
    ).toEqual(columns);
    expect([inAnyOrder(pyarrow.rows), inAnyOrder(dataFusion.rows)], where).toEqual([
      inAnyOrder(rows),
      inAnyOrder(rows),
    ]);
  }
  const logged = (await keysOf(lake)).filter((key) => key.includes("/_delta_log/"));
  expect(versions).toHaveLength(logged.length);
});

test("filters on a new column, and on a lookup, lose no row of a migrated lake", async () => {
  const lake = await formatOneLake();
  await changeAll(lake);
  await lake.load(monthCsv(4, 1));
  const cases: [string, string, [string, string, unknown]?][] = [
    ["flights", "div1_airport IS NULL"],
    ["flights", "div1_airport IS NOT NULL"],
    ["flights", "div1_airport = 'TUL'", ["div1_airport", "=", "TUL"]],
    ["flights", "dest_wac > 1", ["dest_wac", ">", 1]],
    ["flights", "div_reached_dest", ["div_reached_dest", "=", true]],
    ["carriers", "code = 'DL'", ["code", "=", "DL"]],
    ["carriers", "country IS NULL"],
    ["airports", "name > 'E'", ["name", ">", "E"]],
    ["aircraft", "tail_num = 'N1'", ["tail_num", "=", "N1"]],
  ];
  const answers = await deltaRs(
    cases.flatMap(([table, condition, filter]) => {
      const viaSql = { uri: join(lake.path, table), sql: `SELECT * FROM t WHERE ${condition}` };
      return [viaSql, filter ? { uri: viaSql.uri, filters: [filter] } : viaSql];
    }),
  );
  for (const [index, [table, condition]] of cases.entries()) {
    const expected = inAnyOrder(await lake.sql(`FROM ${table} WHERE ${condition}`));
    expect(expected.length, condition).toBeGreaterThan(0);
    for (const { rows } of answers.slice(2 * index, 2 * index + 2))
      expect(inAnyOrder(rows), condition).toEqual(expected);
  }
});

test("PyArrow finds the nulls of a new column in old files, also in those that a restore brings back", async () => {
  const lake = await formatOneLake();
  await lake.load(monthCsv(3, 1));
  await restore(lake.storage, (await openLake(lake.storage)).state.runs[0]);
  const answers = await deltaRs(
    [2, 3].map((version) => ({ uri: join(lake.path, "flights"), version, null: "dest_wac" })),
  );
  expect(answers.map(({ rows }: { rows: object[] }) => rows.length)).toEqual([4, 3]);
});
