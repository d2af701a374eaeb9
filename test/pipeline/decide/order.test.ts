import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { zip } from "../../support/containers.js";
import { csv, flight, flights } from "../../support/flights.js";
import { delays, statuses, type TestLake, testLake } from "../../support/lake.js";

/** Which inputs of a run load, and what they replace. */

const countOf = async (lake: TestLake) => (await lake.sql("SELECT count(*) AS n FROM flights"))[0].n;
const bare = (...days: number[]) => `FL_DATE,ORIGIN,DEST\n${days.map((day) => `2023-01-0${day},OKC,DFW\n`).join("")}`;

describe("the run's order", () => {
  const [ORIGINAL, FIX] = [csv(flights(2, { ARR_DELAY: 99 })), csv(flights(1, { ARR_DELAY: 1 }))];

  test("holds when a folder's first file has grown, and a repeat commits nothing", async () => {
    const lake = await testLake();
    const folder = [dirname(lake.file(ORIGINAL, "in/a.csv"))];
    lake.file(FIX, "in/b.csv");
    await lake.run(folder);
    lake.file(csv(flights(3, { ARR_DELAY: 99 })), "in/a.csv");
    expect(statuses(await lake.run(folder))).toEqual(["loaded", "loaded"]);
    expect(await delays(lake)).toEqual([
      [1, 1],
      [2, 99],
      [3, 99],
    ]);
    expect((await lake.run(folder)).committed).toBe(false);
  });

  test("ends on the last of two copies, and holds whichever was loaded before", async () => {
    const lake = await testLake();
    expect(statuses(await lake.load(FIX, ORIGINAL, FIX))).toEqual(["unchanged", "loaded", "loaded"]);
    expect((await delays(lake))[0]).toEqual([1, 1]);
    expect(statuses(await lake.load(FIX, ORIGINAL))).toEqual(["unchanged", "loaded"]);
    expect((await delays(lake))[0]).toEqual([1, 99]);
  });

  test("leaves a held file, and its correction, alone when the files before it have none of its flights", async () => {
    const lake = await testLake();
    await lake.load(ORIGINAL, FIX);
    expect(statuses(await lake.load(csv(flights(1, {}, 3)), ORIGINAL))).toEqual(["loaded", "unchanged"]);
    expect((await delays(lake))[0]).toEqual([1, 1]);
  });

  test("names a correction that it overrules", async () => {
    const lake = await testLake();
    await lake.run([lake.file(ORIGINAL), lake.file(FIX, "fix.csv")]);
    const { warnings } = await lake.load(csv(flights(1, {}, 2)), ORIGINAL);
    expect(warnings).toEqual([expect.stringMatching(/had to load again, and so now wins over \S+fix\.csv/)]);
  });

  test("holds for lookups too, where they disagree", async () => {
    const lake = await testLake();
    const carrier = (code: string, name: string) => `carrier_code,name\n${code},${name}\n`;
    const [first, second, other] = [
      carrier("AA", "First Air"),
      carrier("AA", "Second Air"),
      carrier("DL", "Other Air"),
    ];
    await lake.load(other, second, first);
    expect(statuses(await lake.load(first, second, other))).toEqual(["unchanged", "loaded", "unchanged"]);
    expect(await lake.sql("SELECT name FROM carriers WHERE code = 'AA'")).toEqual([{ name: "Second Air" }]);
    expect((await lake.load(first, second, other)).committed).toBe(false);
    expect((await lake.load(carrier("AA", "Third Air"), first)).warnings).toEqual([
      expect.stringContaining("now wins over"),
    ]);
  });
});

describe("the parts of a job", () => {
  test.each([
    ["part-00000", "part-00001"],
    ["000000_0", "000001_0"],
    ["batch=1/data.csv", "batch=2/data.csv"],
  ])("named %s and %s are one input, in a folder and in a zip", async (first, second) => {
    const [lake, zipped] = [await testLake(), await testLake()];
    const folder = dirname(lake.file("", "out/_SUCCESS"));
    lake.file(bare(1, 2), `out/${first}`);
    lake.file(bare(1, 3), `out/${second}`);
    expect(await lake.run([folder, `${folder}/`])).toMatchObject({ rows: { read: 4, loaded: 4 }, warnings: [] });
    await zipped.load(zip({ [`out/${first}`]: bare(1, 2), [`out/${second}`]: bare(1, 3) }));
    expect([await countOf(lake), await countOf(zipped)]).toEqual([4, 4]);
  });

  test("all count although two have the same bytes, and load again together when one changes", async () => {
    const lake = await testLake();
    const parts = [0, 1, 2].map((index) => lake.file(bare(1), `part-${index}`));
    await lake.run(parts);
    expect([await countOf(lake), (await lake.run(parts, { replace: true })).committed]).toEqual([3, false]);
    lake.file(bare(1, 2), "part-2");
    expect(statuses(await lake.run(parts))).toEqual(Array(3).fill("loaded"));
    expect([await countOf(lake), (await lake.run(parts)).committed]).toEqual([4, false]);
  });

  test("apply to each month where its own parts stand, so a correction between two months holds", async () => {
    const lake = await testLake();
    const part = (name: string, FL_DATE: string) => lake.file(csv([flight({ FL_DATE })]), name);
    const fix = lake.file(csv([flight({ ARR_DELAY: 50 })]), "fix.csv");
    const { warnings } = await lake.run([part("part-0", "2023-01-15"), fix, part("part-1", "2023-02-15")]);
    expect([warnings, (await delays(lake)).at(-1)]).toEqual([[], [1, 50]]);
  });

  test("warn of a correction between two parts of one month, and of one that is named as a part", async () => {
    const lake = await testLake();
    const names = ["part-0", "fix.csv", "part-0-fixed"];
    const { warnings } = await lake.run(names.map((name, ARR_DELAY) => lake.file(csv([flight({ ARR_DELAY })]), name)));
    expect(warnings).toEqual([
      expect.stringMatching(/wins over \S+fix\.csv, which is named between/),
      expect.stringContaining("1 flight found in more than one part"),
    ]);
  });

  test("share their date order", async () => {
    const lake = await testLake();
    const parts = ["25/02/2023", "03/02/2023"].map((FL_DATE, index) =>
      lake.file(csv([flight({ FL_DATE })]), `part-${index}`),
    );
    await lake.run(parts);
    expect(await lake.sql("SELECT fl_date FROM flights ORDER BY 1")).toEqual([
      { fl_date: "2023-02-03" },
      { fl_date: "2023-02-25" },
    ]);
  });

  test("are replaced by a later job, and files named one by one are no job", async () => {
    const lake = await testLake();
    const names = [
      "monday/part-0",
      "tuesday/part-0",
      "env=prod/a.csv",
      "env=prod/b.csv",
      "202301_1.csv",
      "202301_2.csv",
    ];
    await lake.run(names.map((name, ARR_DELAY) => lake.file(csv([flight({ ARR_DELAY })]), name)));
    expect(await delays(lake)).toEqual([[1, 5]]);
  });
});

describe("--append", () => {
  test("replaces nothing, in the lake or in the run, and still loads the same bytes once", async () => {
    const lake = await testLake();
    await lake.load(csv([flight()]));
    const more = [1, 2].map((ARR_DELAY) => lake.file(csv([flight({ ARR_DELAY })])));
    expect(await lake.run(more, { append: true })).toMatchObject({ rows: { loaded: 2, replaced: 0 }, warnings: [] });
    expect([await countOf(lake), (await lake.run(more, { append: true })).committed]).toEqual([3, false]);
  });

  test("with --replace brings back what an upsert replaced, and --replace alone undoes that", async () => {
    const lake = await testLake();
    const files = [lake.file(bare(1, 2)), lake.file(bare(1, 3))];
    const counts = [];
    for (const request of [{}, { append: true, replace: true }, { replace: true }]) {
      await lake.run(files, request);
      counts.push(await countOf(lake));
      expect((await lake.run(files, request)).committed).toBe(false);
    }
    expect(counts).toEqual([3, 4, 3]);
  });

  test("adds only the new part of a job, and warns of a part that has changed", async () => {
    const lake = await testLake();
    const append = () => lake.run([dirname(lake.file("", "out/_SUCCESS"))], { append: true });
    lake.file(bare(1, 2), "out/part-0");
    await append();
    lake.file(bare(1), "out/part-1");
    const summary = await append();
    expect([statuses(summary), summary.rows.read, summary.warnings, await countOf(lake)]).toEqual([
      ["unchanged", "loaded"],
      1,
      [],
      3,
    ]);
    lake.file(bare(1, 3), "out/part-1");
    expect((await append()).warnings).toEqual([expect.stringContaining("already has rows from a file of that name")]);
  });

  test("brings back a file's month that was replaced, and does not double its other", async () => {
    const lake = await testLake();
    const both = [lake.file(csv([flight(), flight({ FL_DATE: "2023-02-15" })]))];
    await lake.run(both, { append: true });
    for (const FL_DATE of ["2023-02-01", "2023-01-01"]) {
      await lake.run([lake.file(csv([flight({ FL_DATE })]))], { replace: true });
      expect((await lake.run(both, { append: true })).rows).toMatchObject({ read: 1, loaded: 1 });
    }
    expect([await countOf(lake), (await lake.run(both, { append: true })).committed]).toEqual([4, false]);
  });

  test("with --force doubles a file, which --replace mends", async () => {
    const lake = await testLake();
    const file = [lake.file(bare(1))];
    for (const request of [{}, { append: true, force: true }]) await lake.run(file, request);
    expect(await countOf(lake)).toBe(2);
    await lake.run(file, { replace: true });
    expect(await countOf(lake)).toBe(1);
  });
});

describe("--replace", () => {
  const february = (count: number) => flights(count, { FL_DATE: "2023-02-15" });

  test.each([
    [101, 3, 3],
    [100, 3, 1],
    [101, 1, 1],
  ])("with %i rows of one month and one of another, which holds %i, leaves it %i", async (rows, held, left) => {
    const lake = await testLake();
    await lake.load(csv(flights(held)));
    const replace = () => lake.run([lake.file(csv([...february(rows), flight({ ARR_DELAY: 9 })]))], { replace: true });
    expect((await replace()).warnings).toEqual(left > 1 ? [expect.stringMatching(/^2023-01 was upserted/)] : []);
    expect(await lake.sql("SELECT count(*) AS n, sum(arr_delay) AS delay FROM flights WHERE month = 1")).toEqual([
      { n: left, delay: 9 },
    ]);
    expect((await replace()).committed).toBe(false);
  });

  test("replaces no month when a file that it holds is now taken for a document", async () => {
    const lake = await testLake();
    const folder = [dirname(lake.file(bare(1), "in/a.txt"))];
    lake.file(bare(2), "in/b.txt");
    await lake.run(folder);
    lake.file("2023-01-02,OKC,DFW\n", "in/b.txt");
    const { warnings } = await lake.run(folder, { replace: true });
    expect([warnings, await countOf(lake)]).toEqual([[expect.stringContaining("b.txt was ignored")], 2]);
  });

  test("replaces no month while an input is refused, and does once that is mended", async () => {
    const lake = await testLake();
    await lake.load(csv(flights(6)));
    const [first, second] = [csv(flights(2, { ARR_DELAY: 1 })), csv(flights(2, { ARR_DELAY: 1 }, 3))];
    const replace = (text: string) => lake.run([lake.file(first), lake.file(text, "b.csv")], { replace: true });
    const summary = await replace(second.slice(0, -9));
    expect([statuses(summary), await countOf(lake)]).toEqual([["loaded", "refused"], 6]);
    expect(summary.warnings).toEqual([expect.stringMatching(/^2023-01 was upserted.*b\.csv was refused/)]);
    await replace(second);
    expect(await countOf(lake)).toBe(4);
  });
});
