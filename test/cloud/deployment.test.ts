import { execFileSync, spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { CopyObjectCommand, ListBucketsCommand, ListObjectVersionsCommand, S3Client } from "@aws-sdk/client-s3";
import { GetExecutionHistoryCommand } from "@aws-sdk/client-sfn";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { sql as sqlOn } from "../../src/index.js";
import { findDeployment } from "../../src/remote/find.js";
import { openStorage } from "../../src/storage/open.js";
import { monthsAgo, monthZip, startBts, totalsRow } from "../support/bts.js";
import { cli, finished } from "../support/cli.js";
import { ROOT, tempFolder, writeInto } from "../support/files.js";
import { csv, flight, flights, keyValue } from "../support/flights.js";
import { sampleEvent } from "../support/functions.js";
import { serve } from "../support/http.js";
import { eventually, STACK, startLocalStack } from "../support/localstack.js";

/** The real `cdk deploy`, state machine and bundled functions, on LocalStack. The tests build on each other's lake. */

const SPLIT_BYTES = 64 * 1024;

const cwd = tempFolder();
const LOCAL_LAKE = join(tempFolder(), "lake");
const LOCAL = ["--lake", LOCAL_LAKE];
let emulator: Awaited<ReturnType<typeof startLocalStack>>;
let bts: Awaited<ReturnType<typeof startBts>>;
let deployment: Awaited<ReturnType<typeof findDeployment>>;
/** The functions reach S3 through this, so that a test can watch their requests and make some of them fail. */
let proxy: Awaited<ReturnType<typeof serve>>;
let fateOf: (request: { method: string; url: string; handler: string }) => "deny" | "kill" | undefined;
const nodeVersions = new Set<string>();

/** Makes a function name its handler and its process in each request. */
const SIGN_REQUESTS = `process.env.AWS_SDK_UA_APP_ID = process.env._HANDLER + "." + process.pid`;

function forward(incoming, response) {
  const { method, url, headers } = incoming;
  const [, node, handler, pid] = /nodejs#(\d+).*app\/index\.(\w+)\.(\d+)/.exec(headers["user-agent"]);
  nodeVersions.add(node);
  const fate = fateOf?.({ method, url, handler });
  if (fate === "kill") return process.kill(Number(pid), "SIGKILL");
  if (fate === "deny")
    return response.writeHead(403).end("<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>");
  const forwarded = request(emulator.endpoint, { method, path: url, headers, agent: false }, (reply) =>
    reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
  );
  incoming.pipe(forwarded.on("error", () => response.destroy()));
}

beforeAll(async () => {
  bts = await startBts();
  proxy = await serve(forward);
  emulator = await startLocalStack({
    AWS_ENDPOINT_URL_S3: proxy.url,
    NODE_OPTIONS: `--import data:text/javascript,${encodeURIComponent(SIGN_REQUESTS)}`,
  });
  const { KeyMetadata } = await emulator.call("kms", "CreateKey");
  await emulator.cdk(["bootstrap", "deploy"], {
    architecture: process.arch,
    splitBytes: SPLIT_BYTES,
    concurrency: 3,
    btsUrl: bts.url,
    encryptionKey: KeyMetadata.Arn,
  });
  deployment = await findDeployment("flightlake");
}, 900_000);

afterEach(() => {
  fateOf = undefined;
});

afterAll(async () => {
  await bts?.stop();
  await proxy?.stop();
  await emulator?.stop();
});

const sql = async (query: string, lake = deployment.lake) => (await sqlOn(query, { lake })).rows;
const ended = (executionArn: string) => emulator.ended(executionArn);
const execute = (input: object) => emulator.execute(input);
const executions = () => emulator.executions();
const executionOf = async (runId: string) =>
  ended((await executions()).find(({ name }) => name === runId).executionArn);

/** The events of one type in an execution's history, which on LocalStack has its children's too. */
async function historyOf(executionArn: string, type: string) {
  const { events } = await emulator.sfn.send(new GetExecutionHistoryCommand({ executionArn, maxResults: 1000 }));
  return events.filter((event) => event.type === type);
}

/** Waits for the one line of the functions' logs that has this text. */
async function expectLogged(text: string) {
  const { logGroups } = await emulator.call("logs", "DescribeLogGroups");
  await eventually(async () => {
    const groups = logGroups.map(({ logGroupName }) => emulator.call("logs", "FilterLogEvents", { logGroupName }));
    const events = (await Promise.all(groups)).flatMap((group) => group.events);
    expect(events.filter(({ message }) => message.includes(text))).toHaveLength(1);
  });
}

/** Runs the same command on the stack and on a folder, and demands the same of both. */
async function runBoth(...args: string[]) {
  const [cloud, local] = await Promise.all(
    [STACK, LOCAL].map((where) => cli(["run", ...args, "--json", ...where], { cwd })),
  );
  expect(cloud.status, cloud.stderr).toBe(local.status);
  const [summary, expected] = [cloud, local].map(({ stdout }) => JSON.parse(stdout));
  expect({ ...summary, runId: "", report: "" }).toEqual({ ...expected, runId: "", report: "" });
  for (const table of ["flights", "route_stats"]) {
    const [there, here] = await Promise.all(
      [deployment.lake, LOCAL_LAKE].map((lake) => sql(`FROM ${table} ORDER BY ALL`, lake)),
    );
    expect(there).toEqual(here);
  }
  return { ...cloud, summary };
}

test("months in several layouts, split and refused files among them, load as they do locally", async () => {
  const shuffled = (count: number, year: number) =>
    Array.from({ length: count }, (_, index) =>
      flight({
        FL_DATE: `${year}-0${1 + (index % 2)}-1${index % 10}`,
        OP_CARRIER_FL_NUM: index,
        ARR_DELAY: index % 97,
      }),
    );
  const march = (first: number) => flights(20, { FL_DATE: "2023-03-05" }, first);
  const bzip2 = "import bz2, sys; sys.stdout.buffer.write(bz2.compress(sys.stdin.buffer.read()))";
  const files = {
    "a big 'one'.csv": `${csv(shuffled(5000, 2023))}not a date,AA,1,OKC,DFW,0\n`,
    "b.txt": keyValue(shuffled(900, 2022)),
    "c.csv.gz": gzipSync(csv(march(1))),
    "d.csv.bz2": execFileSync(process.env.PYTHON ?? "python3", ["-c", bzip2], { input: csv(march(11)) }),
    "e.zip": monthZip(march(101)),
    "f-carriers.csv": 'Code,Description\nAA,"American Airlines Inc."\nDL,"Delta Air Lines Inc."\n',
    "g-notes.txt": "Saved on Monday.\n",
    "h-no-airports.csv": "FL_DATE,OP_UNIQUE_CARRIER,ARR_DELAY\n2023-04-01,AA,5\n",
  };
  for (const [name, content] of Object.entries(files)) writeInto(cwd, `in/${name}`, content);

  const { status, summary } = await runBoth("missing.csv", "in");

  expect(status).toBe(1);
  expect(summary.rows).toEqual({ read: 5961, loaded: 5950, rejected: 1, superseded: 10, replaced: 0 });
  expect(summary.inputs.map((input) => input.status)).toEqual([
    "refused",
    ...Array(6).fill("loaded"),
    "ignored",
    "refused",
  ]);
  const { executionArn, ...execution } = await executionOf(summary.runId);
  expect(execution).toMatchObject({
    status: "FAILED",
    error: "InputRefused",
    cause: expect.stringContaining("h-no-airports.csv"),
  });
  // 3 ranges of the CSV, 2 of the key/value text, and 6 whole files.
  const [planned] = await historyOf(executionArn, "TaskStateExited");
  expect(JSON.parse(planned.stateExitedEventDetails.output).tasks).toHaveLength(11);
  expect([...nodeVersions]).toEqual(["24"]);
  expect(await (await openStorage(deployment.lake)).list("_flightlake/work/")).toEqual([]);
  expect(readFileSync(join(cwd, "in/b.txt"), "utf8")).toBe(files["b.txt"]);
});

test("a second run upserts", async () => {
  writeInto(cwd, "fix.csv", csv(flights(4, { FL_DATE: "2023-03-05", ARR_DELAY: 500 }, 29)));
  const { status, summary } = await runBoth("in/e.zip", "fix.csv");
  expect(status).toBe(0);
  expect(summary).toMatchObject({
    rows: { loaded: 4, replaced: 2 },
    inputs: [{ status: "unchanged" }, { status: "loaded" }],
  });
  expect((await executionOf(summary.runId)).status).toBe("SUCCEEDED");
  expect(await (await openStorage(deployment.lake)).size("report.html")).toBeGreaterThan(0);
  expect(summary.report).toBe(`${deployment.lake}/report.html`);
});

test("a file dropped under incoming/ loads, and a new folder or a file elsewhere loads nothing", async () => {
  const before = (await executions()).length;
  const raw = await openStorage(deployment.raw);
  await raw.write("elsewhere/may.csv", csv(flights(9, { FL_DATE: "2023-05-01" })));
  await raw.write("incoming/new/", Buffer.of());
  await raw.write("incoming/new/april + more é.csv", csv(flights(7, { FL_DATE: "2023-04-01" })));
  await eventually(async () => expect(await executions()).toHaveLength(before + 2));
  const started = await Promise.all((await executions()).slice(0, 2).map(({ executionArn }) => ended(executionArn)));
  expect(started.map(({ output, cause }) => cause ?? JSON.parse(output).committed).sort()).toEqual([false, true]);
  expect(await sql("SELECT source_file, count(*) AS n FROM flights WHERE month > 3 GROUP BY ALL")).toEqual([
    { source_file: `${deployment.raw}/incoming/new/april + more é.csv`, n: 7 },
  ]);
});

test("1989 and 1990 load, though the download function and a mapper are each killed once", async () => {
  const archive = bts.publish("1989-12", 4, 200_000);
  bts.publishInForm("1990-01", 5);
  const tries = { download: 0, map: 0 };
  fateOf = ({ handler, method, url }) => {
    // The archive's ranges have all arrived, and it is about to be kept whole.
    const isKeeping = handler === "download" && method === "PUT" && /\/bts\/.*1989_12/.test(url);
    const isReading = handler === "map" && method === "GET" && /\/bts\/.*1990_1/.test(url);
    return (isKeeping || isReading) && ++tries[handler] === 1 ? "kill" : undefined;
  };

  const { output, cause } = await execute({ bts: "1989-12..1990-01" });

  expect(JSON.parse(output ?? "{}"), cause).toMatchObject({ months: ["1989-12", "1990-01"], rows: { loaded: 9 } });
  expect(tries).toEqual({ download: 2, map: 2 });
  // The rest are the form's small zip.
  expect(bts.sent.bytes - archive.length).toBeLessThan(2000);
  expect(await (await openStorage(deployment.raw)).list("downloads/partial/")).toEqual([]);
});

test("mappers and a reducer that keep failing each give their own error, and the rest commits", async () => {
  const raw = await openStorage(deployment.raw);
  for (const [index, name] of ["denied", "good", "killed"].entries())
    await raw.write(`faults/${name}.csv`, csv(flights(2, { FL_DATE: `2023-0${6 + index}-01` })));
  let kills = 0;
  fateOf = ({ handler, method, url }) => {
    if (handler === "map" && method === "PUT" && url.includes("/mapped/0")) return "deny";
    if (handler === "map" && url.includes("killed.csv") && ++kills) return "kill";
    // The reducer can write nothing at all, its own error included.
    return handler === "reduce" && method === "PUT" ? "deny" : undefined;
  };

  const { status, stdout, stderr } = await cli(["run", `${deployment.raw}/faults/`, "--json", ...STACK]);

  expect(status, stderr).toBe(1);
  const summary = JSON.parse(stdout);
  expect(summary).toMatchObject({
    inputs: [
      { status: "refused", reason: expect.stringMatching(/mapped\/0.*: access is denied.*policy/) },
      { status: "loaded" },
      { status: "refused", reason: expect.stringMatching(/ran out of memory \(Runtime\.ExitError.*splitBytes/) },
    ],
    warnings: [expect.stringMatching(/reducer of 2023-07 failed.*access is denied/)],
  });
  expect(kills).toBe(4);
  expect(await executionOf(summary.runId)).toMatchObject({
    error: "InputRefused",
    cause: expect.stringContaining(summary.inputs[2].reason),
  });
  expect(await sql("SELECT month, count(*) AS n FROM flights WHERE year = 2023 AND month > 5 GROUP BY ALL")).toEqual([
    { month: 7, n: 2 },
  ]);
});

test("a split file whose order of dates shows only late is read as day first throughout", async () => {
  const dates = Array.from({ length: 6000 }, (_, index) => (index === 3000 ? "13/02/2021" : "01/02/2021"));
  const rows = dates.map((FL_DATE, index) => flight({ FL_DATE, OP_CARRIER_FL_NUM: index }));
  await (await openStorage(deployment.raw)).write("day-first.csv", csv(rows));
  const { executionArn, output, cause } = await execute({ inputs: [`${deployment.raw}/day-first.csv`] });
  expect(JSON.parse(output ?? "{}"), cause).toMatchObject({ months: ["2021-02"], rows: { loaded: 6000 } });
  const entered = await historyOf(executionArn, "TaskStateEntered");
  expect(entered.filter((event) => event.stateEnteredEventDetails.name === "Gather")).toHaveLength(2);
});

test("a commit sends one event, even if the report then fails, which is measured", async () => {
  const { QueueUrl } = await emulator.call("sqs", "CreateQueue", { QueueName: "downstream" });
  const pattern = { source: ["flightlake"], "detail-type": ["Run Committed"], detail: { lake: [deployment.lake] } };
  await emulator.call("events", "PutRule", { Name: "downstream", EventPattern: JSON.stringify(pattern) });
  const Targets = [{ Id: "queue", Arn: "arn:aws:sqs:us-east-1:000000000000:downstream" }];
  await emulator.call("events", "PutTargets", { Rule: "downstream", Targets });
  await (await openStorage(deployment.raw)).write("event.csv", csv(flights(3, { FL_DATE: "2023-09-01" })));
  const input = { inputs: [`${deployment.raw}/event.csv`] };

  fateOf = ({ method, url }) => (method === "PUT" && url.includes("report.html") ? "deny" : undefined);
  const { runId, summaryUrl, rows } = JSON.parse((await execute(input)).output);
  fateOf = undefined;
  expect(JSON.parse((await execute(input)).output).committed).toBe(false);

  const { Messages } = await emulator.call("sqs", "ReceiveMessage", { QueueUrl, MaxNumberOfMessages: 10 });
  expect(Messages.map(({ Body }) => JSON.parse(Body).detail)).toEqual([
    { lake: deployment.lake, runId, months: ["2023-09"], rows, refused: 0, summaryUrl },
  ]);
  await expectLogged('"ReportFailures":1');
});

test("the scheduled event loads a new month and a revised one, and a difference from the totals is measured", async () => {
  const [held, missing] = [3, 2].map(monthsAgo);
  bts.publish(held, 3);
  bts.totals.push(totalsRow(held), totalsRow(missing, { arr_flights: 5 }));
  const first = await cli(["run", "--bts", "latest", ...STACK]);
  expect(first.stdout, first.stderr).toContain("loaded 3 flights in 1 month");
  expect(first.stdout).toContain(`${held} equal to BTS's published totals`);
  bts.publish(held, 2);
  bts.publish(missing, 5);

  const { status, cause } = await execute(sampleEvent("bts-due"));

  expect(status, cause).toBe("SUCCEEDED");
  expect(
    await sql(
      "SELECT strftime(fl_date, '%Y-%m') AS month, count(*) AS n FROM flights WHERE year > 2023 GROUP BY ALL ORDER BY 1",
    ),
  ).toEqual([
    { month: held, n: 2 },
    { month: missing, n: 5 },
  ]);
  const archived = await (await openStorage(deployment.raw)).list("bts/");
  expect(archived.filter(({ key }) => key.endsWith(".zip"))).toHaveLength(5);
  await expectLogged('"MonthsDiffering":1');
});

test("mistakes are named, with the exit status of a local run", async () => {
  const [months, stack, both, event] = await Promise.all([
    cli(["run", "--bts", "2023-13", ...STACK]),
    cli(["status", "--stack", "absent"]),
    cli(["status", ...STACK, ...LOCAL]),
    execute({ inputs: [], replce: true }),
  ]);
  expect(months).toMatchObject({ status: 2, stderr: expect.stringContaining("2023-13") });
  expect(stack).toMatchObject({ status: 1, stderr: expect.stringContaining('find the stack "absent"') });
  expect(both).toMatchObject({ status: 2, stderr: expect.stringContaining("not both") });
  expect(event).toMatchObject({
    error: "UsageError",
    cause: expect.stringContaining("replce: there is no such field"),
  });
});

test("a deleted file can be put back from its old version", async () => {
  const [s3, lake] = [new S3Client({ forcePathStyle: true }), await openStorage(deployment.lake)];
  const [{ key: Key }] = await lake.list("flights/year=2023/month=9/");
  await lake.remove([Key]);
  expect(await cli(["verify", ...STACK])).toMatchObject({ status: 1 });

  const Bucket = deployment.lake.slice("s3://".length);
  const { Versions } = await s3.send(new ListObjectVersionsCommand({ Bucket, Prefix: Key }));
  const CopySource = `${Bucket}/${encodeURIComponent(Key)}?versionId=${Versions[0].VersionId}`;
  await s3.send(new CopyObjectCommand({ Bucket, Key, CopySource, MetadataDirective: "REPLACE" }));

  expect(await cli(["verify", ...STACK])).toMatchObject({ status: 0 });
});

test("delete-bucket removes whole buckets with their old versions, and only when told --yes", async () => {
  const remove = (...args: string[]) =>
    finished(spawn(process.execPath, ["dist/scripts/delete-bucket.js", ...args], { cwd: ROOT }));
  const ours = async () =>
    (await new S3Client({ forcePathStyle: true }).send(new ListBucketsCommand())).Buckets.filter(({ Name }) =>
      [deployment.lake, deployment.raw].includes(`s3://${Name}`),
    );
  expect(await remove(deployment.lake)).toMatchObject({ status: 1, stderr: expect.stringContaining("--yes") });
  expect(await remove("--yes", deployment.raw, `${deployment.lake}/flights`)).toMatchObject({ status: 1 });
  expect(await ours()).toHaveLength(2);

  expect(await remove("--yes", deployment.lake, deployment.raw)).toMatchObject({ status: 0 });
  expect(await ours()).toEqual([]);
});
