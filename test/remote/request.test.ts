import { expect, test } from "vitest";
import { requestFor } from "../../src/remote/run.js";

const uploaded = { name: "a.csv", location: "s3://raw/uploads/0" };

test("a run on a stack replaces nothing if an input was refused before the upload", () => {
  const options = { replace: true, replaceLookups: true };
  expect(requestFor(options, [uploaded])).toEqual({ request: { ...options, inputs: [uploaded] }, warnings: [] });
  expect(requestFor(options, [uploaded, { input: "b.csv", status: "refused" }])).toEqual({
    request: { replace: false, replaceLookups: false, inputs: [uploaded] },
    warnings: [expect.stringContaining("b.csv was refused")],
  });
});
