import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { callSteps } from "../../scripts/call-steps.js";
import { type Permission, recordS3 } from "../../scripts/s3-recorder.js";
import { FOLDERS } from "../../src/lake/keys.js";
import { FUNCTIONS, requestKey } from "../../src/remote/names.js";
import { openStorage } from "../../src/storage/open.js";
import { monthsAgo, startBts, totalsRow } from "../support/bts.js";
import { csv, flights } from "../support/flights.js";
import { sampleEvent, testFunctions } from "../support/functions.js";
import { createBucket, startMiniStack } from "../support/ministack.js";
import { synthesise } from "../support/stack.js";

/** The emulator enforces no IAM, so the handlers' real requests are recorded and held against the roles' policies. */

const BUCKETS = { "<Lake>": "lake", "<Raw>": "raw", "arn:<AWS::Partition>:s3:::other": "other" };
const HANDLERS = [...FUNCTIONS, "vacuum"];
const { allowed } = synthesise({ inputBuckets: "other", vacuumSchedule: "rate(7 days)" });
const used = new Map<string, Permission[]>(HANDLERS.map((name) => [name, []]));
const running = [];

function covers(grant: Permission, { action, resource }: Permission) {
  const pattern = grant.resource.replace(/^[^/]*/, (arn) => BUCKETS[arn] ?? arn);
  return (
    grant.action === action &&
    (pattern.endsWith("*") ? resource.startsWith(pattern.slice(0, -1)) : resource === pattern)
  );
}

beforeAll(async () => {
  const [emulator, bts] = [await startMiniStack(), await startBts()];
  const recorder = await recordS3(emulator.endpoint);
  running.push(recorder, bts, emulator);
  for (const bucket of Object.values(BUCKETS)) await createBucket(bucket);
  vi.stubEnv("AWS_ENDPOINT_URL_S3", recorder.endpoint);
  vi.stubEnv("FLIGHTLAKE_BTS_URL", bts.url);
  const [lake, raw, other] = await Promise.all(Object.values(BUCKETS).map((bucket) => openStorage(`s3://${bucket}`)));
  const functions = await testFunctions({ lake: lake.url, raw: raw.url, splitBytes: 64 * 1024 });

  async function call(name, event) {
    recorder.take();
    const result = await functions.call(name, event);
    used.get(name).push(...recorder.take().flatMap(({ needs }) => needs));
    return result;
  }
  /** A run in which something else happens just before one step. */
  const runWith = (input, before: string, meanwhile: () => Promise<unknown>) =>
    callSteps(async (step, event) => {
      if (step === before) await meanwhile();
      return call(step, event);
    }, input);
  const put = async (key: string, rows, storage = raw) => {
    await storage.write(key, typeof rows === "string" ? rows : csv(rows));
    return `${storage.url}/${key}`;
  };

  // An empty lake, a stored request, another bucket, a prefix, a split file, a rejected row and a missing input.
  await call("check", {});
  await put("set/big.csv", `${csv(flights(3000))}bad,AA,1,OKC,DFW,0\n`, other);
  await put(requestKey("stored"), JSON.stringify({ inputs: ["s3://other/set/", "s3://raw/missing.csv"] }));
  expect(await callSteps(call, { requestKey: requestKey("stored") })).toMatchObject({
    refused: 1,
    rows: { loaded: 3000 },
  });

  // A dropped file whose key is URL-encoded in the event.
  const dropped = sampleEvent("object-created");
  await put("incoming/a b.csv", flights(2, { ARR_DELAY: 9 }));
  dropped.detail = { bucket: { name: "raw" }, object: { key: "incoming/a+b.csv", size: 0 } };
  expect(await callSteps(call, dropped)).toMatchObject({ rows: { replaced: 2 } });

  // Downloads, with lookups that rename what the lake holds, and summaries that publish must rebuild.
  bts.publish(monthsAgo(2));
  bts.totals.push(totalsRow(monthsAgo(2)));
  const dropSummaries = async () => lake.remove((await lake.list(FOLDERS.summaries)).map(({ key }) => key));
  expect(await runWith({ bts: "latest" }, "publish", dropSummaries)).toMatchObject({ rows: { loaded: 3 } });
  await callSteps(call, { bts: "due" });

  const held = await put("held.csv", flights(5), other);
  await callSteps(call, { inputs: [held] });
  // Another run replaces the months after map found its inputs held: gather asks map again; commit reads them itself.
  for (const [index, step] of ["gather", "commit"].entries()) {
    const lookup = `Code,Description\nAA,Airline ${index}\nDL,Delta Air Lines Inc.\n`;
    const rival = [
      await put(`rival-${step}.csv`, [
        ...flights(1, { ARR_DELAY: index }),
        ...flights(1, { FL_DATE: `${monthsAgo(2)}-01` }),
      ]),
      await put(`rival-${step}-names.csv`, lookup),
    ];
    const own = [await put(`${step}-names.csv`, `${lookup}UA,United ${index}\n`), held];
    const outcome = await runWith({ bts: "latest", inputs: own }, step, () =>
      callSteps(call, { inputs: rival, replace: true }),
    );
    expect(outcome.rows.loaded).toBe(3 + 5);
  }
  await call("check", {});
  await call("vacuum", { retainDays: 0 });
}, 400_000);

afterAll(async () => {
  for (const each of running) await each.stop();
});

test.each(HANDLERS)("all that %s asks of S3 is granted to its role", (name) => {
  const grants = allowed(name);
  expect(used.get(name)).not.toEqual([]);
  expect(used.get(name).filter((need) => !grants.some((grant) => covers(grant, need)))).toEqual([]);
});

test("the runs took the rare paths too", () => {
  const readsHeld = { action: "s3:GetObject", resource: "other/held.csv" };
  expect(used.get("gather")).not.toContainEqual(readsHeld);
  expect(used.get("commit")).toContainEqual(readsHeld);
  expect(used.get("commit")).toContainEqual({
    action: "s3:PutObject",
    resource: expect.stringMatching(/^lake\/flights\/year=/),
  });
  expect(used.get("vacuum")).toContainEqual({
    action: "s3:DeleteObject",
    resource: expect.stringMatching(/^lake\/flights\/year=/),
  });
  expect(used.get("publish")).toContainEqual({ action: "s3:PutObject", resource: "lake/report.html" });
  expect(used.get("publish")).toContainEqual({
    action: "s3:PutObject",
    resource: expect.stringMatching(/reconciliation\.json$/),
  });
  expect(used.get("download")).toContainEqual({
    action: "s3:DeleteObject",
    resource: expect.stringMatching(/^raw\/downloads\/partial\//),
  });
});
