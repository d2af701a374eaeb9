import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { outcomeOf } from "../../functions/outcome.js";
import { monthRange } from "../../src/base/months.js";
import { LIMITS } from "../../src/input/limits.js";
import { writeInto } from "../support/files.js";
import { csv, flight } from "../support/flights.js";
import { sampleEvent, testFunctions } from "../support/functions.js";
import { serve } from "../support/http.js";
import { synthesise } from "../support/stack.js";

/** Step Functions fails an execution as soon as any state's input or output passes 256 KiB. */

const MOST_BYTES = 256 * 1024;
const MONTHS = monthRange("1987-10", "2026-06");
const bytesOf = (payload: unknown) => Buffer.byteLength(JSON.stringify(payload));

/** What a child gives when its function has crashed. */
const crashed = Object.values(synthesise().definition().States.Inputs.ItemProcessor.States).find(
  ({ Type }) => Type === "Pass",
).Parameters;

afterEach(() => vi.unstubAllEnvs());

/** An S3 whose every object is `head`, then `row` over and over, up to `size`. Only the bytes asked for are made. */
async function serveObjects(head: string, row = "", size = head.length) {
  const s3 = await serve(({ method, headers }, response) => {
    if (method === "HEAD") return response.writeHead(200, { "content-length": size }).end();
    const [start = 0, last = size - 1] = headers.range?.match(/\d+/g)?.map(Number) ?? [];
    const length = Math.min(last + 1, size) - start;
    const rows = row.repeat(length / (row.length || 1) + 2).slice(Math.max(0, start - head.length) % (row.length || 1));
    response.end((head.slice(start) + rows).slice(0, length));
  });
  onTestFinished(s3.stop);
  vi.stubEnv("AWS_ENDPOINT_URL_S3", s3.url);
}

test("a plan of 465 months and a 12 GB object fits, and so does its map's output", async () => {
  const [head, row] = csv([flight()]).split(/(?<=\n)/);
  await serveObjects(head, row, head.length + row.length * Math.ceil(12e9 / row.length));
  const { call } = await testFunctions();
  const input = { bts: `${MONTHS[0]}..${MONTHS.at(-1)}`, inputs: ["s3://huge/shuffled.csv"] };

  const planned = await call("plan", { ...sampleEvent("functions/plan"), input });

  // 3 lookups, and 23 ranges of 512 MiB.
  expect(planned.tasks).toHaveLength(3 + 465 + 23);
  expect(bytesOf(planned)).toBeLessThan(MOST_BYTES);
  expect(bytesOf(planned.tasks.map(() => crashed))).toBeLessThan(MOST_BYTES);
});

test("a request can be given by reference, and the most inputs that a run may have fit even if all are refused", async () => {
  await serveObjects(csv([flight()]));
  const { call, raw } = await testFunctions();
  const inputs = Array.from({ length: LIMITS.inputs }, (_, index) => `s3://many/${"long/".repeat(20)}${index}.csv`);
  writeInto(raw, "request.json", JSON.stringify({ inputs: inputs.slice(0, 3) }));

  const planned = await call("plan", { ...sampleEvent("functions/plan"), input: { requestKey: "request.json" } });

  expect(planned.tasks).toEqual([0, 1, 2]);
  expect(bytesOf({ ...planned, tasks: [...inputs.keys()] })).toBeLessThan(MOST_BYTES);
  expect(bytesOf(inputs.map(() => crashed))).toBeLessThan(MOST_BYTES);
  const refused = inputs.map((input) => ({
    input: input + "界".repeat(3000),
    status: "refused",
    reason: "it is empty.",
  }));
  const outcome = outcomeOf(
    { runId: planned.runId, committed: false, rows: {}, inputs: refused },
    "s3://raw/summary.json",
  );
  expect(bytesOf(outcome)).toBeLessThan(MOST_BYTES);
  expect(outcome.cause.length).toBeLessThan(32_768);
});

test("the list of 465 changed months fits, and so does the output of their map", async () => {
  await serveObjects(csv(MONTHS.map((month) => flight({ FL_DATE: `${month}-01` }))));
  const { call } = await testFunctions();
  const { runId } = await call("plan", {
    ...sampleEvent("functions/plan"),
    input: { inputs: ["s3://history/all.csv"] },
  });

  const mapped = await call("map", { runId, task: 0 });
  const gathered = await call("gather", { runId });
  const reduced = await call("reduce", { runId, month: MONTHS[0] });

  expect(gathered.months).toHaveLength(465);
  expect(bytesOf(gathered)).toBeLessThan(MOST_BYTES);
  expect([mapped, reduced]).toEqual([{}, {}]);
  expect(bytesOf(MONTHS.map(() => crashed))).toBeLessThan(MOST_BYTES);
});
