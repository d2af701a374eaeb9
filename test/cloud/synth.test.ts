import { execFile, spawnSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, describe, expect, test } from "vitest";
import { pythonEnvironment } from "../../scripts/python.js";
import { ROOT, tempFolder } from "../support/files.js";

const LAMBDA_MOST_BYTES = 250 * 1024 * 1024;
/** The `e_machine` field of an ELF header. */
const ELF_MACHINES = { arm64: 183, x64: 62 };
const KEY = "encryptionKey=arn:aws:kms:us-east-1:111122223333:key/00000000-0000-4000-8000-000000000000";
/** Between them the two templates have every optional part. */
const OTHER_SETTINGS = {
  arm64: ["alarmEmail=ops@example.com", "vacuumSchedule=rate(7 days)", KEY],
  x64: ["lakeBucket=old-lake", "rawBucket=old-raw"],
};

describe.each(["arm64", "x64"])("cdk synth for %s, with no credentials and no Docker", (architecture) => {
  const output = tempFolder();
  let files: string[];

  beforeAll(async () => {
    const { AWS_ACCESS_KEY_ID: _id, AWS_SECRET_ACCESS_KEY: _secret, ...inherited } = process.env;
    const none = join(output, "none");
    const env = {
      ...inherited,
      AWS_SHARED_CREDENTIALS_FILE: none,
      AWS_CONFIG_FILE: none,
      CDK_DOCKER: none,
      CDK_DISABLE_VERSION_CHECK: "true",
    };
    const settings = [`architecture=${architecture}`, ...OTHER_SETTINGS[architecture]].flatMap((each) => ["-c", each]);
    const args = [
      "synth",
      "--quiet",
      "--no-notices",
      "--app",
      "node dist/infra/app.js",
      "--output",
      output,
      ...settings,
    ];
    await promisify(execFile)(process.execPath, ["node_modules/aws-cdk/bin/cdk", ...args], { cwd: ROOT, env });
    files = readdirSync(output, { recursive: true, encoding: "utf8" })
      .filter((name) => name.startsWith("asset."))
      .map((name) => join(output, name));
  });

  test("gives one bundle, with this architecture's DuckDB and no other, under Lambda's limit", () => {
    expect(files.filter((path) => path.endsWith("/index.mjs"))).toHaveLength(1);
    const binaries = files.filter((path) => /\.(node|so|dylib|dll)$/.test(path)).sort();
    expect(binaries.map((path) => path.split("/").slice(-2).join("/"))).toEqual(
      ["duckdb.node", "libduckdb.so"].map((name) => `node-bindings-linux-${architecture}/${name}`),
    );
    for (const path of binaries) expect(readFileSync(path).readUInt16LE(18)).toBe(ELF_MACHINES[architecture]);
    expect(files.reduce((bytes, path) => bytes + statSync(path).size, 0)).toBeLessThan(LAMBDA_MOST_BYTES);
  });

  test("gives a template that passes cfn-lint", () => {
    const cfnLint = join(pythonEnvironment("cfn-lint", ["cfn-lint==1.64.0"]), "cfn-lint");
    // W3005 is a DependsOn that a reference already implies. CDK writes one for every function's role.
    const args = ["--ignore-checks", "W3005", "--template", join(output, "flightlake.template.json")];
    expect(spawnSync(cfnLint, args, { encoding: "utf8" })).toMatchObject({ status: 0, stdout: "" });
  });
});
