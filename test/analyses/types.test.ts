import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ANALYSES } from "../../src/analyses/catalogue.js";
import { DIMENSIONS } from "../../src/analyses/questions/punctuality.js";
import { ask } from "../support/ask.js";
import { ROOT, tempFolder, writeInto } from "../support/files.js";
import { csv, flight } from "../support/flights.js";
import { testLake } from "../support/lake.js";

/** What the compiler says of a user's program, against the built package's declarations. */
function compile(body: string) {
  const project = tempFolder();
  mkdirSync(join(project, "node_modules"));
  symlinkSync(ROOT, join(project, "node_modules/flightlake"), "junction");
  writeInto(project, "program.mts", body);
  const options = ["--strict", "--noEmit", "--module", "nodenext", "--target", "es2023", "--skipLibCheck"];
  const { status, stdout } = spawnSync(join(ROOT, "node_modules/.bin/tsc"), [...options, "program.mts"], {
    cwd: project,
    encoding: "utf8",
  });
  return { status, stdout };
}

const CLEAN = { status: 0, stdout: "" };

test("programs written against the first release still compile", () => {
  const program = `
    import { type Answer, type LakeOptions, type QueryOptions, query } from "flightlake";
    declare const text: string, maybe: string | undefined, options: LakeOptions & QueryOptions;
    await query(text);
    await query(text, { by: "carrier", sort: "on_time_pct", top: 3, column: "origin", features: "takeoff" });
    await query(text, options);
    await query("top-airports", options);
    await query("punctuality", { ...options, by: text, sort: maybe, minFlights: "3", year: "2023" });
    await query("punctuality", { by: "Carrier", sort: "ON_TIME_PCT", reverse: true });
    await query("punctuality", { by: maybe ? "year" : "carrier", sort: maybe ? "year" : "flight_count" });
    await query("night-traffic", { months: [6, 7] });
    await query("profile", { column: maybe });
    for (const name of ["top-airports", "top-models"] as const) await query(name, { top: 1 });
    let answer: Answer = await query("punctuality", { by: "month" });
    answer = await query("delay-causes");
    let other = await query("top-airports");
    other = await query("regression", { features: "takeoff", regParam: 0 });
    for (const row of other.rows) row[text] = row.anything;
    other.rows.push({ total: 1 });
    other.columns.push(text);
    export const asBefore: (name: string, options?: LakeOptions & QueryOptions) => Promise<Answer> = query;
    export const passedOn = (...given: Parameters<typeof query>): Promise<Answer> => query(...given);
    export const ofAny: Awaited<ReturnType<typeof query>> = answer;
    export const wrapped = <Name extends string, Given extends QueryOptions>(name: Name, given: Given): Promise<Answer> =>
      query(name, given);
    export const by = <By extends string>(by: By): Promise<Answer> => query("punctuality", { by });
    export interface Mine extends Answer { title: string }`;
  expect(compile(program)).toEqual(CLEAN);
});

test("the example in the docs compiles", () => {
  const [, example] = /```ts\n(.*?)```/s.exec(readFileSync(join(ROOT, "docs/library.md"), "utf8"));
  expect(compile(example)).toEqual(CLEAN);
});

test("a wrong analysis, option or column does not compile", () => {
  const wrong = [
    'query("weather")',
    'query("top-airports", { limit: 3 })',
    'query("top-airports", { minFlights: 3 })',
    'query("top-airports", { by: "year" })',
    'query("top-airports", { sort: "departures" })',
    'query("punctuality", { by: "carier" })',
    'query("punctuality", { by: ["weekday", "our"] })',
    'query("punctuality", { by: "hour", sort: "on_tim_pct" })',
    'query("punctuality", { by: "hour", sort: "origin" })',
    'query("lateness-histogram", { by: "carrier" })',
    'query("regression", { features: "landing" })',
    'query("fleet-types", { count: "planes" })',
    'query("profile", { column: "arr_dely" })',
    '(await query("knock-on", { typed: true })).rows[0].left_lat_pct',
    '(await query("punctuality", { by: "hour", typed: true })).rows[0].origin',
    '(await query("punctuality", { by: "hour", typed: true })).rows[0].on_time_pct.toFixed()',
    '(await query("punctuality", { by: Date.now() ? "hour" : "year", typed: true })).rows[0].hour',
    'report({ by: "hour" })',
    "(await status())[0].flight",
    '(await sql<{ n: number }>("SELECT 1 AS n")).rows[0].m',
  ];
  const lines = wrong.map((call) => `// @ts-expect-error\nvoid ${call};`);
  expect(compile(`import { query, report, sql, status } from "flightlake";\n${lines.join("\n")}`)).toEqual(CLEAN);
});

test("each analysis's rows have exactly the columns and types that it declares", async () => {
  const lake = await testLake();
  const plane = { TAIL_NUM: "N1", DEP_DELAY: 5, ARR_DELAY: 20, DEP_TIME: 2200, CARRIER_DELAY: 20 };
  await lake.load(
    "tailnum,manufacturer,model\nN1,CESSNA,172\n",
    csv([
      flight({ ...plane, CRS_DEP_TIME: 600 }),
      flight({ ...plane, CRS_DEP_TIME: 900, ORIGIN: "DFW", DEST: "OKC" }),
      flight({ ...plane, CRS_DEP_TIME: 1200, OP_UNIQUE_CARRIER: "BB", TAIL_NUM: "N2" }),
    ]),
  );
  const asked = {
    "route-trend": [{ origin: "OKC", dest: "DFW" }],
    punctuality: [...Object.keys(DIMENSIONS), "weekday,hour", ["carrier", "route"]].map((by) => ({ by })),
    "lateness-histogram": [{ by: "route" }],
    "night-traffic": [{ months: 1 }],
    profile: [{ top: 8 }, { column: "origin" }],
  };
  const lines = [];
  for (const { name } of ANALYSES) {
    for (const options of asked[name] ?? [{}]) {
      const { rows } = await ask(lake, name, options);
      expect(rows, name).not.toEqual([]);
      // A literal compiles only with no column too many or too few. The second line fails if any column would do.
      lines.push(`{ const { rows } = await query("${name}", ${JSON.stringify({ ...options, typed: true })});
        rows.push(${JSON.stringify(rows).slice(1, -1)});
        // @ts-expect-error
        void rows[0].other; }`);
    }
  }
  expect(compile(`import { query } from "flightlake";\n${lines.join("\n")}`)).toEqual(CLEAN);
});
