import { expect, test } from "vitest";
import { commit } from "../../../src/pipeline/steps/commit.js";
import { publish } from "../../../src/pipeline/steps/publish.js";
import { changesStorage, intercept } from "../../support/faults.js";
import { csv, flight, flights } from "../../support/flights.js";
import { type TestLake, testLake } from "../../support/lake.js";
import { contentsOf, type Invoke, RUN_ID, runSteps, splitAt } from "../../support/steps.js";
import { CARRIERS, copyOf, monthCsv, problemsOf } from "../../support/upkeep.js";

/** Step Functions calls a step again when it fails. However far the first call got, the result must be the same. */

/** Its two ends show nothing, so each range is first read month first, with 1.000 as 1 and with no diversions. */
function misleadingFile() {
  const end = (first: number) =>
    flights(12, { FL_DATE: "3/2/2023", ARR_DELAY: "", DISTANCE: "1.000", NOTE: "x".repeat(7000) }, first);
  const telling = { FL_DATE: "13/2/2023", ARR_DELAY: "7,0", DISTANCE: "200", NOTE: "" };
  return csv([...end(100), flight(telling), flight({ ...telling, ORIGIN: "" }), ...end(200).slice(0, 4)], ";");
}

async function scene() {
  const base = await testLake();
  const held = base.file(monthCsv(1, 2));
  await base.run([held]);
  // The first input makes January need the second again, which its mapper skips.
  const inputs = [base.file(csv(flights(1, {}, 50))), held, base.file(misleadingFile()), base.file(CARRIERS)];
  return { base, request: { inputs, replace: true } };
}

const FAULT = new Error("The connection was reset");

/** Fails call number `doomed` of every step that makes so many, and calls that step again. */
function failingOnce(lake: TestLake, doomed: number, happens: boolean, failed: string[]): Invoke {
  const context = { ...lake.context, ...splitAt(60_000) };
  return async (name, step) => {
    let calls = 0;
    const storage = intercept(lake.storage, async (call, proceed) => {
      if ((happens && !changesStorage(call)) || calls++ !== doomed) return proceed();
      failed.push(`${name}: ${call.method} ${call.key}`);
      if (happens) await proceed();
      throw FAULT;
    });
    return step({ ...context, lake: storage }).catch((error) =>
      error === FAULT ? step(context) : Promise.reject(error),
    );
  };
}

const MOMENTS = [
  ["before it happens", false],
  ["with its reply lost", true],
] as const;

test.each(MOMENTS)("each storage call of each step may fail %s", { timeout: 600_000 }, async (_, happens) => {
  const { base, request } = await scene();
  const everyFailure: string[] = [];
  async function outcome(doomed: number) {
    const [lake, failed] = [await copyOf(base), [] as string[]];
    const summary = await runSteps(request, failingOnce(lake, doomed, happens, failed));
    everyFailure.push(...failed);
    return { lake, failed, result: { summary, ...(await contentsOf(lake)) } };
  }
  const undisturbed = await outcome(-1);
  expect(
    await undisturbed.lake.sql(`SELECT month, count(*) AS flights, max(distance) AS miles,
      count(*) FILTER (diverted) AS diverted FROM flights GROUP BY month ORDER BY month`),
  ).toEqual([
    { month: 1, flights: 3, miles: null, diverted: 0 },
    { month: 2, flights: 17, miles: 1000, diverted: 16 },
  ]);
  for (let doomed = 0; ; doomed++) {
    const { failed, result } = await outcome(doomed);
    if (failed.length === 0) break;
    expect(result, failed.join("\n")).toEqual(undisturbed.result);
  }
  for (const call of [/^gather: write .*orders\/1/, /^gather: write .*rereads/, /^map 3: write .*mapped\/3-1/])
    expect(everyFailure).toContainEqual(expect.stringMatching(call));
});

test.each(MOMENTS)("so may those of a commit that has to read inputs again itself, %s", async (_, happens) => {
  const base = await testLake();
  const held = base.file(monthCsv(1, 2));
  await base.run([held]);
  await runSteps({ inputs: [held] }, async (name, step) => name === "commit" || step(base.context));
  await base.run([base.file(csv(flights(1, {}, 50)))], { replace: true });
  for (let doomed = 0; ; doomed++) {
    const [lake, failed] = [await copyOf(base), [] as string[]];
    const { rows } = await failingOnce(
      lake,
      doomed,
      happens,
      failed,
    )("commit", (context) => commit(context, { runId: RUN_ID }));
    expect([rows.loaded, await lake.sql("SELECT count(*) AS n FROM flights")], failed[0]).toEqual([2, [{ n: 3 }]]);
    // From here on it is the commit of the test above.
    if (failed[0].includes("/reduced/")) break;
  }
});

test("so may the writes of publish, which then warns", async () => {
  const base = await testLake();
  await runSteps({ inputs: [base.file(monthCsv(1, 2))] }, (_, step) => step(base.context));
  for (let doomed = 0; ; doomed++) {
    const [lake, failed] = [await copyOf(base), [] as string[]];
    const { warnings } = await failingOnce(
      lake,
      doomed,
      true,
      failed,
    )("publish", (context) => publish(context, { runId: RUN_ID }));
    if (failed.length === 0) return expect(doomed).toBeGreaterThan(1);
    expect([warnings, await problemsOf(lake)], failed[0]).toEqual([[expect.stringContaining(FAULT.message)], []]);
  }
});
