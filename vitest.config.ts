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

/** Suites that need more than Node. `--mode NAME` runs test/NAME; with no mode, all the rest runs. */
const SUITES = ["interop", "cloud", "browser", "package"];

export default defineConfig(({ mode }) => ({
  test: {
    include: [SUITES.includes(mode) ? `test/${mode}/**/*.test.ts` : "test/**/*.test.ts"],
    exclude: SUITES.filter((suite) => suite !== mode).map((suite) => `test/${suite}/**`),
    globalSetup: mode === "cloud" ? ["test/support/install-emulators.ts"] : [],
    env: OFFLINE,
    maxWorkers: "100%",
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
}));
