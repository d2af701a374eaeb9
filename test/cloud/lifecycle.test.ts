import { execFile, execSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { ListStateMachinesCommand } from "@aws-sdk/client-sfn";
import { afterAll, beforeAll, expect, test } from "vitest";
import { sql } from "../../src/index.js";
import { latestVersion, readEntry } from "../../src/lake/journal/entries.js";
import { findDeployment } from "../../src/remote/find.js";
import { openStorage } from "../../src/storage/open.js";
import { monthsAgo, startBts } from "../support/bts.js";
import { cli, cliRows } from "../support/cli.js";
import { ROOT, tempFolder, writeInto } from "../support/files.js";
import { csv, flights } from "../support/flights.js";
import { eventually, STACK, startLocalStack } from "../support/localstack.js";

/** One lake's life on LocalStack, from the first release's stack to a new stack that adopts it. The tests build on each other. */

const FIRST_RELEASE = "53e66a9";
const MINUTES = 60_000;
/** A recent month, since the scheduled run asks for every later one. */
const HELD = monthsAgo(3);

const cwd = tempFolder();
let emulator: Awaited<ReturnType<typeof startLocalStack>>;
let bts: Awaited<ReturnType<typeof startBts>>;
let first: Awaited<ReturnType<typeof findDeployment>>;

const settings = () => ({ architecture: process.arch, athena: false, btsUrl: bts.url });
const nameOf = (url: string) => url.slice("s3://".length);
const held = (count: number, ARR_DELAY: number, first = 1) =>
  flights(count, { FL_DATE: `${HELD}-15`, ARR_DELAY }, first);
const DELAYS = `SELECT arr_delay, count(*) AS n FROM flights WHERE fl_date = '${HELD}-15' GROUP BY 1 ORDER BY 1`;
const delays = async () => (await sql(DELAYS, { lake: first.lake })).rows;
const AFTER_UPGRADE = [
  { arr_delay: 1, n: 3 },
  { arr_delay: 2, n: 2 },
];

async function load(name: string, rows) {
  writeInto(cwd, name, csv(rows));
  const { status, stderr } = await cli(["run", name, ...STACK], { cwd });
  expect(status, stderr).toBe(0);
}

/** Built from the git history, with the one field changed that kept it from LocalStack. */
async function buildFirstRelease() {
  const folder = tempFolder();
  execSync("tar x", {
    cwd: folder,
    input: execSync(`git archive ${FIRST_RELEASE}`, { cwd: ROOT, maxBuffer: 2 ** 26 }),
  });
  const path = join(folder, "infra/state-machine.ts");
  writeFileSync(path, readFileSync(path, "utf8").replace("toleratedFailurePercentage", "toleratedFailureCount"));
  await promisify(execFile)("npm", ["ci", "--include=dev", "--prefer-offline", "--no-audit"], { cwd: folder });
  return folder;
}

beforeAll(async () => {
  bts = await startBts();
  const building = buildFirstRelease();
  emulator = await startLocalStack();
  await emulator.cdk(["bootstrap", "deploy"], settings(), await building);
  first = await findDeployment("flightlake");
  await (await openStorage(first.raw)).write("first.csv", csv(held(5, 1)));
  expect(await emulator.execute({ inputs: [`${first.raw}/first.csv`] })).toMatchObject({ status: "SUCCEEDED" });
}, 15 * MINUTES);

afterAll(async () => {
  await bts?.stop();
  await emulator?.stop();
});

test("an upgrade in place keeps the buckets, the state machine and the lake", { timeout: 10 * MINUTES }, async () => {
  await emulator.cdk(["deploy"], settings());

  expect(await findDeployment("flightlake")).toEqual(first);
  expect(await cliRows(["sql", DELAYS, ...STACK])).toEqual([{ arr_delay: 1, n: 5 }]);
  await load("second.csv", held(2, 2));
  expect(await delays()).toEqual(AFTER_UPGRADE);
  // The first release's functions give no months.
  const { output } = await emulator.ended((await emulator.executions())[0].executionArn);
  expect(JSON.parse(output).months).toEqual([HELD]);
  expect(await cli(["verify", ...STACK])).toMatchObject({ status: 0 });
});

test("cdk destroy removes the stack and leaves the lake", { timeout: 10 * MINUTES }, async () => {
  await emulator.cdk(["destroy"], settings());

  await expect(findDeployment("flightlake")).rejects.toThrow("does not exist");
  expect((await emulator.sfn.send(new ListStateMachinesCommand())).stateMachines).toEqual([]);
  expect((await emulator.call("events", "ListRules")).Rules).toEqual([]);
  expect(await delays()).toEqual(AFTER_UPGRADE);
});

test("a new stack adopts the old buckets, and loads what is dropped there", { timeout: 10 * MINUTES }, async () => {
  // All else is the default, as for a plain `cdk deploy`: Athena, and arm64 whatever this machine is.
  await emulator.cdk(["deploy"], {
    btsUrl: bts.url,
    lakeBucket: nameOf(first.lake),
    rawBucket: nameOf(first.raw),
    vacuumSchedule: "rate(1 minute)",
    vacuumRetainDays: 0,
  });

  expect(await findDeployment("flightlake")).toMatchObject({ lake: first.lake, raw: first.raw });
  await (await openStorage(first.raw)).write("incoming/third.csv", csv(held(1, 3, 6)));
  await eventually(async () => expect(await emulator.executions()).toMatchObject([{ status: "SUCCEEDED" }]));
  expect(await delays()).toEqual([...AFTER_UPGRADE, { arr_delay: 3, n: 1 }]);
});

test("on their schedules, one rule loads what is due and another vacuums", { timeout: 10 * MINUTES }, async () => {
  bts.publish(monthsAgo(2), 4);
  const { Name } = (await emulator.call("events", "ListRules")).Rules.find(({ ScheduleExpression }) =>
    ScheduleExpression?.startsWith("cron(17 9 3"),
  );
  // A rule's targets are given their timer when they are put.
  const { Targets } = await emulator.call("events", "ListTargetsByRule", { Rule: Name });
  await emulator.call("events", "PutRule", { Name, ScheduleExpression: "rate(1 minute)" });
  await emulator.call("events", "PutTargets", { Rule: Name, Targets });

  await eventually(async () => expect((await emulator.executions()).length).toBeGreaterThan(1));
  await emulator.call("events", "DisableRule", { Name });

  const { input, output, cause } = await emulator.ended((await emulator.executions()).at(-2).executionArn);
  expect(JSON.parse(input)).toMatchObject({ bts: "due" });
  expect(JSON.parse(output ?? "{}"), cause).toMatchObject({ months: [monthsAgo(2)], rows: { loaded: 4 } });
  const lake = await openStorage(first.lake);
  await eventually(async () => {
    const entries = Array.from({ length: (await latestVersion(lake)) + 1 }, (_, version) => readEntry(lake, version));
    expect(await Promise.all(entries)).toContainEqual(expect.objectContaining({ operation: "vacuum" }));
  });
  expect(await delays()).toEqual([...AFTER_UPGRADE, { arr_delay: 3, n: 1 }]);
});
