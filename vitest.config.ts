import { defineConfig } from "vitest/config";

/** No test can reach AWS or BTS: their addresses are a closed port on loopback until a test starts its own server. */
const OFFLINE = {
  AWS_ENDPOINT_URL: "http://127.0.0.1:1",
  AWS_ENDPOINT_URL_S3: "http://127.0.0.1:1",
  AWS_ACCESS_KEY_ID: "test",
  AWS_SECRET_ACCESS_KEY: "test",
  AWS_REGION: "us-east-1",
  AWS_EC2_METADATA_DISABLED: "true",
  CDK_DISABLE_CLI_TELEMETRY: "true",
  FLIGHTLAKE_BTS_URL: "http://127.0.0.1:1",
};

/** Suites that take long or need more than Node. `--mode NAME` runs one; with no mode, all the rest runs. */
const SUITES: Record<string, string[]> = {
  sweeps: [
    "test/lake/journal/{faults,model,races,signals}.test.ts",
    "test/pipeline/steps/retries.test.ts",
    "test/**/properties.test.ts",
    "test/**/*.sweep.test.ts",
    "test/cases.test.ts",
  ],
  ...Object.fromEntries(
    ["interop", "cloud", "browser", "package"].map((name) => [name, [`test/${name}/**/*.test.ts`]]),
  ),
};

export default defineConfig(({ mode }) => ({
  test: {
    include: SUITES[mode] ?? ["test/**/*.test.ts"],
    exclude: Object.entries(SUITES).flatMap(([name, files]) => (name === mode ? [] : files)),
    globalSetup: mode === "cloud" ? ["test/support/install-emulators.ts"] : [],
    env: OFFLINE,
    maxWorkers: "100%",
    testTimeout: mode === "sweeps" ? 600_000 : 180_000,
    hookTimeout: 180_000,
  },
}));
