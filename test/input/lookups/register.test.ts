import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { zip } from "../../support/containers.js";
import { statuses, type TestLake, testLake } from "../../support/lake.js";

const faaFile = (...lines: string[]) => `\ufeff${lines.map((line) => `${line},\r\n`).join("")}`;
const master = (...rows: string[]) => faaFile("N-NUMBER,SERIAL NUMBER,MFR MDL CODE,YEAR MFR,NAME,CITY", ...rows);
const MASTER = master("12ZA ,77   ,0560100,1998,OWNER ONE   ,TOWN", "7ZB  ,78   ,1390200,    ,OWNER TWO   ,TOWN");
const MODELS = faaFile("CODE,MFR,MODEL,NO-SEATS", "0560100,LARK    ,L-1  ,004", "1390200,WREN INC,W-200 ,150");
const JOINED = [
  ["N12ZA", "LARK", "L-1", 1998],
  ["N7ZB", "WREN INC", "W-200", null],
];

const aircraft = async (lake: TestLake) => (await lake.sql("FROM aircraft ORDER BY ALL")).map(Object.values);

test("the FAA's zip gives aircraft, and its other files are ignored", async () => {
  const lake = await testLake();
  const summary = await lake.load(
    zip({
      "MASTER.txt": MASTER,
      "ACFTREF.txt": MODELS,
      "ENGINE.txt": faaFile("CODE,MFR,MODEL,HORSEPOWER", "0560100,MOTOR,M-1,180"),
      "DEREG.txt": faaFile("N-NUMBER,MFR-MDL-CODE,NAME,CANCEL-DATE", "12ZA,1390200,OWNER GONE,19900101"),
      "ardata.pdf": "%PDF",
    }),
  );
  expect(statuses(summary).sort()).toEqual(["ignored", "ignored", "loaded", "loaded"]);
  expect(summary.warnings).toEqual([]);
  expect(await aircraft(lake)).toEqual(JOINED);
});

test.each([
  [MASTER.replace("1390200", "1390200.0"), MODELS, "ACFTREF"],
  // As a spreadsheet saves it, without the code's leading zero.
  [MODELS.replace("0560100", "560100"), MASTER, "MASTER"],
])("either half may come first, and a warning names the other (%#)", async (first, second, missing) => {
  const lake = await testLake();
  expect((await lake.load(first)).warnings).toEqual([expect.stringContaining(missing)]);
  expect((await lake.load(second)).warnings).toEqual([]);
  expect(await aircraft(lake)).toEqual(JOINED);
});

test("no owner reaches the lake, whatever is wrong with a line", async () => {
  const lake = await testLake();
  const summary = await lake.load(
    MODELS,
    master(
      '1ZA,1,0560100,1998,"OWNER UNCLOSED,TOWN',
      '2ZA,2,0560100,1998,OWNER "AL" INSIDE,TOWN',
      "3ZA,3,0560100,1998,OWNER, WITH COMMA,TOWN",
      "4ZA,4,OWNER SHIFTED,OWNER SHIFTED,X,TOWN",
      "OWNER FIRST,5,0560100,1998,X,TOWN",
      "OWNER",
    ),
    "tail_num,model,year,owner\nN5ZA,L-2,19x8,OWNER LISTED\nN6ZA,L-2,1998,OWNER, JR\n",
  );
  expect((await aircraft(lake)).map(([tail]) => tail)).toEqual(["N1ZA", "N2ZA", "N4ZA", "N5ZA"]);
  const rejects = await lake.rejects();
  expect(rejects.map(({ line }) => line).sort()).toEqual([2, 3, 4, 5, 5, 6, 7]);
  const files = readdirSync(lake.path, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".json"));
  const stored = files.map((name) => readFileSync(join(lake.path, name), "utf8"));
  expect(JSON.stringify([summary, rejects, stored, await aircraft(lake)])).not.toContain("OWNER");
});

test("the later of the register and another list wins, and a tail number that passed on keeps nothing", async () => {
  const lake = await testLake();
  await lake.load("tailnum,manufacturer,model,year\nN12ZA,OLD,O-1,1970\nN7ZB,OLD,O-2,1971\n", MASTER, MODELS);
  expect(await aircraft(lake)).toEqual([JOINED[0], ["N7ZB", "WREN INC", "W-200", 1971]]);
  await lake.load("tailnum,model\nN12ZA,L-1B\n");
  expect((await aircraft(lake))[0]).toEqual(["N12ZA", "LARK", "L-1B", 1998]);
  await lake.load(master("12ZA,79,1390200,,OWNER THREE,TOWN"));
  expect((await aircraft(lake))[0]).toEqual(["N12ZA", "WREN INC", "W-200", null]);
});

test("a list of aircraft types is not taken for the register's", async () => {
  const summary = await (await testLake()).load("code,manufacturer,model\n73H,Boeing,737-800\n");
  expect(statuses(summary)).toEqual(["ignored"]);
});
