import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cli } from "../../support/cli.js";
import { crashScene } from "../../support/crash-scene.js";
import { ROOT, tempFolder } from "../../support/files.js";
import type { TestLake } from "../../support/lake.js";
import { bytesOf, keysOf } from "../../support/upkeep.js";

function runUntil(signal: string, step: number, lake: TestLake, inputs: string[], more: Record<string, string>) {
  const NODE_OPTIONS = `--require ${JSON.stringify(join(ROOT, "test/support/signal-at.cjs"))}`;
  const env = { NODE_OPTIONS, SIGNAL: signal, SIGNAL_AT: String(step), FLIGHTLAKE_LAKE: lake.path, ...more };
  return cli(["run", ...inputs], { env });
}

test.each([
  ["a lake with flights", "its writes", "", 20],
  ["a lake of format 1", "its writes from the migration on", "carriers/part-", 10],
] as const)("on %s, a run recovers from a SIGKILL before each of %s", async (start, _, SIGNAL_FROM, fewest) => {
  const { inputs, newLake, expectRecovery } = await crashScene(start);
  let step = 0;
  for (; ; step++) {
    const lake = await newLake();
    const { signal, status } = await runUntil("SIGKILL", step, lake, inputs, { SIGNAL_FROM, TMPDIR: tempFolder() });
    if (status === 0) break;
    expect(signal).toBe("SIGKILL");
    await expectRecovery(lake, `step ${step}`);
    // A draft of a lease could be that of a run just starting, so it stays for a day.
    expect(await keysOf(lake, "_flightlake/work/")).toHaveLength(step === 0 && !SIGNAL_FROM ? 1 : 0);
  }
  expect(step).toBeGreaterThan(fewest);
});

test.each([
  ["SIGINT", 3, 130],
  ["SIGTERM", 14, 143],
])("%s stops a run, which leaves nothing behind", async (signal, step, status) => {
  const { inputs, newLake } = await crashScene("a lake with flights");
  const [lake, temporary] = [await newLake(), tempFolder()];
  const before = bytesOf(lake.path);
  const result = await runUntil(signal, step, lake, inputs, { TMPDIR: temporary });
  expect(result).toMatchObject({ status, stdout: "", stderr: expect.stringContaining("Stopped") });
  expect([bytesOf(lake.path), readdirSync(temporary)]).toEqual([before, []]);
});
