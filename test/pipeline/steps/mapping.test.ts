import { createHash } from "node:crypto";
import { statSync, utimesSync, writeFileSync } from "node:fs";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { type Call, recording } from "../../../bench/storage-calls.js";
import { sum } from "../../../src/base/collections.js";
import { workKeys } from "../../../src/pipeline/work.js";
import { writeJson } from "../../../src/storage/json.js";
import { justBefore } from "../../support/faults.js";
import { csv, flight, flights } from "../../support/flights.js";
import { serve } from "../../support/http.js";
import { testLake } from "../../support/lake.js";
import { RUN_ID, runSteps, splitAt } from "../../support/steps.js";
import { monthCsv } from "../../support/upkeep.js";

afterEach(() => vi.unstubAllEnvs());

/** Four ranges. Only the third shows the order, and the second has no date that depends on it. */
const DAY_FIRST = csv(
  ["3/2/2023", "2023-02-05", "13/2/2023", "4/2/2023"].flatMap((FL_DATE, index) =>
    flights(10, { FL_DATE, NOTE: "x".repeat(5000) }, 10 * index + 10),
  ),
);
const QUARTERS = splitAt(48_000);

describe("reading again", () => {
  test("is left to the mappers, and only of the ranges that were misread", async () => {
    const [lake, steps] = [await testLake(), [] as string[]];
    await runSteps({ inputs: [lake.file(DAY_FIRST)] }, async (name, step) => {
      const calls: Call[] = [];
      const result = await step({ ...lake.context, ...QUARTERS, lake: recording(lake.storage, calls) });
      if (!name.startsWith("map"))
        expect(calls.filter(({ kind, key }) => kind === "put" && key.includes("/staged/"))).toEqual([]);
      steps.push(name);
      return result;
    });
    expect(steps.join()).toBe("plan,map 0,map 1,map 2,map 3,gather,map 0,map 2,map 3,gather,reduce 2023-02,commit");
    expect(await lake.sql("SELECT month, count(*) AS n FROM flights GROUP BY ALL")).toEqual([{ month: 2, n: 40 }]);
  });

  test("of an input that the lake held, and has dropped since, is left to a mapper too", async () => {
    const [lake, steps] = [await testLake(), [] as string[]];
    const held = lake.file(monthCsv(1, 3));
    await lake.run([held]);
    const { rows } = await runSteps({ inputs: [held] }, async (name, step) => {
      if (steps.push(name) === 3) await lake.run([lake.file(monthCsv(1, 1, 9))], { replace: true });
      return step(lake.context);
    });
    expect([steps.join(), rows.loaded]).toEqual(["plan,map 0,gather,map 0,gather,reduce 2023-01,commit", 3]);
  });

  test.each([
    ["with no word", undefined, /error could not be written/],
    ["with a reason", "access is denied.", /^access is denied\.$/],
  ])("ends when a mapper fails %s each time, and the other input loads", async (_, reason, said) => {
    const lake = await testLake();
    let attempts = 0;
    const { inputs } = await runSteps(
      { inputs: [lake.file(DAY_FIRST), lake.file(monthCsv(1, 2))] },
      async (name, step) => {
        if (name !== "map 3" || attempts++ === 0) return step({ ...lake.context, ...QUARTERS });
        if (attempts > 10) throw new Error("gather never stops asking");
        if (reason) await writeJson(lake.storage, workKeys.failure(RUN_ID, 3), { reason });
      },
    );
    expect(inputs).toMatchObject([{ status: "refused", reason: expect.stringMatching(said) }, { status: "loaded" }]);
    expect(await lake.sql("SELECT DISTINCT month FROM flights")).toEqual([{ month: 1 }]);
  });
});

describe("an input overwritten at the same size", () => {
  const [before, after] = [1, 2].map((ARR_DELAY) => csv(flights(20, { ARR_DELAY })));
  const REFUSED = [{ status: "refused", reason: expect.stringContaining("it changed") }];

  /** As `cp -p` does, it leaves the time of modification as it was. */
  function overwrite(path: string) {
    const { atime, mtime } = statSync(path);
    writeFileSync(path, after);
    utimesSync(path, atime, mtime);
  }

  test.each([
    ["before it is read", {}, "/orders/"],
    ["between its hashing and its conversion", {}, "/held.txt"],
    ["between two of its ranges", splitAt(300), "/orders/1"],
  ])("%s is refused, and loads when run again", async (_, place, key) => {
    const lake = await testLake();
    await lake.load(monthCsv(2, 1));
    const path = lake.file(before);
    utimesSync(path, 1e9, 1e9);
    const storage = justBefore(
      lake.storage,
      (call) => call.method === "read" && call.key.includes(key),
      () => overwrite(path),
    );
    const { inputs } = await runSteps({ inputs: [path] }, (_, step) =>
      step({ ...lake.context, ...place, lake: storage }),
    );
    expect(inputs).toMatchObject(REFUSED);
    await lake.run([path]);
    expect(await lake.sql("SELECT DISTINCT arr_delay FROM flights WHERE month = 1")).toEqual([{ arr_delay: 2 }]);
  });

  test.each([
    ["whole", {}, "map 0"],
    ["split", splitAt(300), "map 1"],
  ])("on S3, %s, is refused", async (name, place, doomed) => {
    let [body, isDoomed] = [before, false];
    const s3 = await serve(({ method, headers }, response) => {
      // At the last moment: any check before the download has passed.
      if (isDoomed && method === "GET") body = after;
      const [start = 0, last = body.length - 1] = headers.range?.match(/\d+/g)?.map(Number) ?? [];
      const part = body.slice(start, last + 1);
      const etag = `"${createHash("md5").update(body).digest("hex")}"`;
      response.writeHead(200, { etag, "content-length": part.length }).end(method === "GET" ? part : undefined);
    });
    onTestFinished(s3.stop);
    vi.stubEnv("AWS_ENDPOINT_URL_S3", s3.url);
    const [lake, inputs] = [await testLake(), [`s3://${name}/flights.csv`]];
    const summary = await runSteps({ inputs }, (name, step) => {
      isDoomed ||= name === doomed;
      return step({ ...lake.context, ...place });
    });
    expect(summary.inputs).toMatchObject(REFUSED);
    expect((await lake.run(inputs, {}, place)).rows.loaded).toBe(20);
  });
});

test("the bytes that a mapper reads do not grow with the number of inputs, new or held", async () => {
  async function bytesAMapper(count: number) {
    const lake = await testLake();
    const inputs = Array.from({ length: count }, (_, index) => lake.file(csv([flight({ OP_CARRIER_FL_NUM: index })])));
    const bytes = [];
    for (const status of ["loaded", "unchanged"]) {
      const calls: Call[] = [];
      const summary = await runSteps({ inputs, runId: `run-${status}` }, (name, step) =>
        step({ ...lake.context, lake: name.startsWith("map") ? recording(lake.storage, calls) : lake.storage }),
      );
      expect(summary.inputs).toMatchObject(Array(count).fill({ status }));
      expect(calls.some(({ key }) => key.includes("/staged/"))).toBe(status === "loaded");
      bytes.push(sum(calls, (call) => (call.kind === "put" ? 0 : call.bytes)) / count);
    }
    return bytes;
  }
  const [few, many] = [await bytesAMapper(5), await bytesAMapper(20)];
  for (const [index, bytes] of many.entries()) expect(bytes / few[index]).toBeLessThan(1.05);
});
