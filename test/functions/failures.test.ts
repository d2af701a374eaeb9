import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { callSteps } from "../../scripts/call-steps.js";
import { explainFailure } from "../../src/remote/failure.js";
import { taskErrorFolder } from "../../src/remote/names.js";
import { startBts } from "../support/bts.js";
import { writeInto } from "../support/files.js";
import { sampleEvent, testFunctions } from "../support/functions.js";
import { serve } from "../support/http.js";

afterEach(() => vi.unstubAllEnvs());

const thrown = (errorType: string, errorMessage: string) => ({
  Error: errorType,
  Cause: JSON.stringify({ errorType, errorMessage, trace: ["at somewhere"] }),
});

test.each([
  [{ Error: "Lambda.TooManyRequestsException", Cause: "Rate Exceeded." }, /no free concurrency.*quota/],
  [thrown("Sandbox.Timedout", "Task timed out after 900.00 seconds"), /out of time.*900.*splitBytes/],
  [{ Error: "Lambda.Unknown", Cause: 'Returned payload: {"errorMessage":"Task timed out"}' }, /out of time/],
  [thrown("Runtime.OutOfMemory", "Runtime exited with error: signal: killed"), /out of memory.*3008 only where/],
  [thrown("Error", "Out of Memory Error: failed to pin block"), /out of memory.*pin block/],
  [thrown("Error", "ENOSPC: no space left on device, write"), /out of disk/],
  [{ Error: "Lambda.AccessDeniedException", Cause: "Denied" }, /could not be called.*Deploy/],
  [{ Error: "Lambda.ServiceException" }, /\(Lambda\.ServiceException\)\. Run again later\.$/],
  [thrown("StorageError", "s3://a/b: access is denied."), /^s3:\/\/a\/b: access is denied\.$/],
  [thrown("LakeError", "out of memory.csv is missing. Verify."), /^out of memory\.csv is missing\. Verify\.$/],
  [thrown("TypeError", "x is not a function"), /failed \(TypeError: x is not a function\).*report it/],
  [thrown("Runtime.ExitError", "signal: segmentation fault"), /segmentation fault.*report it/],
])("%j has its own remedy", (error, expected) => expect(explainFailure(error)).toMatch(expected));

test("a kept error refuses the input of a task with no result, and not of one that finished after all", async () => {
  const bts = await startBts();
  onTestFinished(bts.stop);
  vi.stubEnv("FLIGHTLAKE_BTS_URL", bts.url);
  for (const month of ["2023-01", "2023-02"]) bts.publish(month, 3);
  const { call, lake } = await testFunctions();
  const failing = async (step, event) => {
    if (step !== "map") return call(step, event);
    const error = JSON.stringify(thrown("TypeError", `task ${event.task}`));
    writeInto(lake, taskErrorFolder(event.runId, step) + event.task, error);
    return event.task === 4 ? undefined : call(step, event);
  };
  expect(await callSteps(failing, { bts: "2023-01..2023-02" })).toMatchObject({
    months: ["2023-01"],
    refused: 1,
    cause: expect.stringContaining("TypeError: task 4"),
  });
});

test("a function that stops itself before Lambda's limit says that it ran out of time", async () => {
  const silent = await serve(() => {});
  onTestFinished(silent.stop);
  vi.stubEnv("FLIGHTLAKE_BTS_URL", silent.url);
  const { call } = await testFunctions();
  const { runId } = await call("plan", sampleEvent("functions/plan"));
  const { name, message } = await call("map", { runId, task: 3 }, 10_200).catch((error) => error);
  expect(explainFailure(thrown(name, message))).toContain("ran out of time");
});
