import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Template } from "aws-cdk-lib/assertions";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { AwsSolutionsChecks } from "cdk-nag";
import { describe, expect, test } from "vitest";
import { Flightlake } from "../../infra/index.js";
import { SAVED_QUERIES } from "../../infra/saved-queries.js";
import { LIMITS } from "../../src/input/limits.js";
import { SCHEMAS } from "../../src/lake/schema/columns.js";
import { FUNCTIONS } from "../../src/remote/names.js";
import { ROOT } from "../support/files.js";
import { csv, flights } from "../support/flights.js";
import { testLake } from "../support/lake.js";
import { emptyStack, flatten, stackApp, synthesise } from "../support/stack.js";

const { all, allowed, definition } = synthesise();
const fullest = synthesise({ vacuumSchedule: "rate(7 days)" });

const statesOf = ({ States }) =>
  Object.values(States).flatMap((state) => [state, ...(state.ItemProcessor ? statesOf(state.ItemProcessor) : [])]);
const statesOfType = (type: string, machine = definition()) => statesOf(machine).filter(({ Type }) => Type === type);

describe("buckets", () => {
  test("both are private, encrypted, kept, and clear abandoned uploads", () => {
    expect(all("AWS::S3::Bucket")).toHaveLength(2);
    for (const bucket of all("AWS::S3::Bucket")) {
      expect(Object.values(bucket.PublicAccessBlockConfiguration)).toEqual([true, true, true, true]);
      expect(bucket.BucketEncryption).toBeDefined();
      expect(bucket).toMatchObject({ DeletionPolicy: "Retain", UpdateReplacePolicy: "Retain" });
      expect(bucket.LifecycleConfiguration.Rules[0].AbortIncompleteMultipartUpload).toBeDefined();
    }
  });

  test("both refuse requests without TLS", () => {
    const denial = { Effect: "Deny", Action: "s3:*", Condition: { Bool: { "aws:SecureTransport": "false" } } };
    const statements = all("AWS::S3::BucketPolicy").flatMap(({ PolicyDocument }) => PolicyDocument.Statement);
    expect(statements).toMatchObject([denial, denial]);
    expect(all("AWS::S3::BucketPolicy").map(({ DeletionPolicy }) => DeletionPolicy)).toEqual(["Retain", "Retain"]);
  });

  test("both keep old versions for 30 days, but for those of what expires anyway", () => {
    for (const { VersioningConfiguration, LifecycleConfiguration } of all("AWS::S3::Bucket")) {
      expect(VersioningConfiguration.Status).toBe("Enabled");
      for (const { Prefix, NoncurrentVersionExpiration } of LifecycleConfiguration.Rules)
        expect(NoncurrentVersionExpiration.NoncurrentDays).toBe(Prefix ? 1 : 30);
    }
  });

  test("only staging and results expire, and only after the longest execution", () => {
    const expiring = all("AWS::S3::Bucket")
      .flatMap(({ LifecycleConfiguration }) => LifecycleConfiguration.Rules)
      .filter(({ ExpirationInDays }) => ExpirationInDays);
    expect(expiring.map(({ Prefix }) => Prefix).sort()).toEqual([
      "_flightlake/work/",
      "athena/",
      "downloads/partial/",
      "runs/",
      "uploads/",
    ]);
    for (const rule of expiring) expect(rule.ExpirationInDays * 86_400).toBeGreaterThan(definition().TimeoutSeconds);
  });
});

describe("functions", () => {
  const functions = all("AWS::Lambda::Function");

  test("every one is Node 24 on arm64 with JSON logs that expire, and fits a new account", () => {
    expect(functions.map(({ Handler }) => Handler)).toEqual(FUNCTIONS.map((name) => `index.${name}`));
    const [logs] = all("AWS::Logs::LogGroup");
    expect(logs.RetentionInDays).toBe(90);
    for (const each of functions) {
      expect(each).toMatchObject({
        Runtime: "nodejs24.x",
        Architectures: ["arm64"],
        LoggingConfig: { LogFormat: "JSON", LogGroup: { Ref: logs.id } },
      });
      expect(each.MemorySize).toBeLessThanOrEqual(3008);
      // An account with 10 concurrent executions can reserve none.
      expect(each.ReservedConcurrentExecutions).toBeUndefined();
    }
  });

  test("every one has its own role, with no managed policy and no wildcard action or resource", () => {
    expect(new Set(functions.map(({ Role }) => flatten(Role))).size).toBe(FUNCTIONS.length);
    expect(all("AWS::IAM::Role").filter(({ ManagedPolicyArns }) => ManagedPolicyArns)).toEqual([]);
    for (const { action, resource } of FUNCTIONS.flatMap(allowed)) {
      expect(action).toMatch(/^(s3|logs):\w+$/);
      expect(resource).toMatch(/^<(Raw|Lake|FlightlakeLogs\w+)>/);
    }
  });

  test("only vacuum can delete table data, and only it and commit can write a log or the journal", () => {
    const may = (action: string, key: string) =>
      [...FUNCTIONS, "vacuum"].filter((name) =>
        fullest.allowed(name).some((each) => each.action === action && key.startsWith(each.resource.replace("*", ""))),
      );
    expect(may("s3:DeleteObject", "<Lake>/flights/year=2023/month=1/a.parquet")).toEqual(["vacuum"]);
    expect(may("s3:DeleteObject", "<Lake>/flights/_delta_log/0.json")).toEqual([]);
    expect(may("s3:DeleteObjectVersion", "<Lake>/flights/year=2023/month=1/a.parquet")).toEqual([]);
    expect(may("s3:DeleteObject", "<Raw>/incoming/a.csv")).toEqual([]);
    expect(may("s3:DeleteObject", "<Raw>/bts/a.zip")).toEqual([]);
    expect(may("s3:PutObject", "<Raw>/incoming/a.csv")).toEqual([]);
    expect(may("s3:PutObject", "<Lake>/flights/_delta_log/0.json")).toEqual(["commit", "vacuum"]);
    expect(may("s3:PutObject", "<Lake>/_flightlake/journal/0.json")).toEqual(["commit", "vacuum"]);
  });
});

describe("the state machine", () => {
  test("every call outwaits an hour of throttling and a waking function, and does not retry a wrong request", () => {
    const calls = statesOfType("Task").filter(({ Resource }) => Resource.includes("Function"));
    expect(calls).toHaveLength(7);
    for (const { Retry } of calls) {
      const retryOf = (error: string) => Retry.find(({ ErrorEquals }) => ErrorEquals.includes(error));
      const throttling = retryOf("Lambda.TooManyRequestsException");
      expect(throttling.JitterStrategy).toBe("FULL");
      expect((throttling.MaxAttempts * throttling.MaxDelaySeconds) / 2).toBeGreaterThan(3600);
      const waking = retryOf("Lambda.CodeArtifactUserPendingException");
      expect((waking.MaxAttempts * waking.MaxDelaySeconds) / 2).toBeGreaterThan(2 * 120);
      expect(retryOf("UsageError").MaxAttempts).toBe(0);
      expect(Retry.at(-1)).toMatchObject({ ErrorEquals: ["States.ALL"], JitterStrategy: "FULL" });
    }
  });

  test("the history stays under 25,000 events even if every retry is used", () => {
    const own = Object.values(definition().States).flatMap(({ Retry = [] }) => Retry);
    expect(3 * own.reduce((tries, { MaxAttempts }) => tries + MaxAttempts, 0)).toBeLessThan(24_000);
  });

  test("every map is distributed, fits a new account, and outlives a crashing child", () => {
    const maps = statesOfType("Map");
    expect(Object.fromEntries(maps.map((map) => [map.Label, map.MaxConcurrency]))).toEqual({
      Inputs: 8,
      Months: 8,
    });
    for (const map of maps) {
      expect(map.ResultPath).toBeNull();
      expect(map.ToleratedFailureCount).toBeGreaterThan(LIMITS.inputs);
      expect(map.ItemProcessor.ProcessorConfig).toEqual({ Mode: "DISTRIBUTED", ExecutionType: "STANDARD" });
      expect(statesOfType("Task", map.ItemProcessor)[0].Catch[0].ErrorEquals).toEqual(["States.ALL"]);
    }
  });

  test("one small function at a time downloads, until no file is left", () => {
    const { Download, "Files left?": choice } = definition().States;
    expect([Download.Next, choice.Choices[0].Next, choice.Default]).toEqual(["Files left?", "Download", "Inputs"]);
    expect(all("AWS::Lambda::Function").find(({ Handler }) => Handler === "index.download")).toMatchObject({
      MemorySize: 512,
      Environment: { Variables: { FLIGHTLAKE_CONNECTIONS: "4" } },
    });
  });

  test("it may write its children's errors, and nothing else in S3", () => {
    const inS3 = allowed("StateMachine").filter(({ action }) => action.startsWith("s3:"));
    expect(inS3.sort((a, b) => a.resource.localeCompare(b.resource))).toEqual(
      ["map", "reduce"].map((step) => ({
        action: "s3:putObject",
        resource: `<Lake>/_flightlake/work/*/errors/${step}/*`,
      })),
    );
  });

  test("it may start, follow and stop its own children", () => {
    const statements = all("AWS::IAM::Policy").flatMap(({ PolicyDocument }) => PolicyDocument.Statement);
    const resourcesOf = (action: string) =>
      statements
        .filter(({ Action }) => [Action].flat().includes(action))
        .flatMap(({ Resource }) => [Resource].flat().map(flatten));
    expect(resourcesOf("states:StartExecution")).toContainEqual(expect.stringContaining("StateMachine"));
    for (const action of ["states:DescribeExecution", "states:StopExecution"])
      expect(resourcesOf(action)).toContainEqual(expect.stringMatching(/:execution:<\w+>\/\*$/));
  });
});

describe("triggers and alarms", () => {
  test("the monthly rule and a finished deployment both ask for what is due", () => {
    const due = all("AWS::Events::Rule").filter(
      ({ Targets }) => Targets[0].InputTransformer?.InputTemplate === '{"bts":"due","id":<id>}',
    );
    expect(due).toMatchObject([
      { ScheduleExpression: "cron(17 9 3 * ? *)" },
      { EventPattern: { source: ["aws.cloudformation"] } },
    ]);
  });

  test("every rule may put what it cannot deliver in the queue that an alarm watches", () => {
    const [{ id: queue }] = fullest.all("AWS::SQS::Queue");
    const senders = fullest
      .all("AWS::SQS::QueuePolicy")
      .flatMap(({ PolicyDocument }) => PolicyDocument.Statement)
      .filter(({ Action }) => Action === "sqs:SendMessage")
      .map(({ Condition }) => flatten(Condition.ArnEquals["aws:SourceArn"]));
    expect(fullest.all("AWS::Events::Rule")).toHaveLength(5);
    for (const { id, Targets } of fullest.all("AWS::Events::Rule")) {
      expect(flatten(Targets[0].DeadLetterConfig.Arn)).toBe(`<${queue}>`);
      expect(senders).toContain(`<${id}>`);
    }
    const alarm = fullest.all("AWS::CloudWatch::Alarm").find(({ Namespace }) => Namespace === "AWS/SQS");
    expect(flatten(alarm.Dimensions[0].Value)).toBe(`<${queue}>`);
  });

  test("every alarm notifies the topic, has a period CloudWatch allows, and has a runbook section", () => {
    const runbook = readFileSync(join(ROOT, "docs/runbook.md"), "utf8");
    expect(fullest.all("AWS::CloudWatch::Alarm")).toHaveLength(8);
    for (const alarm of fullest.all("AWS::CloudWatch::Alarm")) {
      expect(alarm.AlarmActions).toEqual([{ Ref: all("AWS::SNS::Topic")[0].id }]);
      expect(alarm.Period * alarm.EvaluationPeriods).toBeLessThanOrEqual(alarm.Period < 3600 ? 86_400 : 604_800);
      expect(runbook).toContain(`\n## ${/See (\w+)/.exec(alarm.AlarmDescription)?.[1]}\n`);
    }
  });

  test("the topic's policy lets CloudWatch publish", () => {
    expect(all("AWS::SNS::TopicPolicy")[0].PolicyDocument.Statement).toContainEqual(
      expect.objectContaining({
        Effect: "Allow",
        Action: "sns:Publish",
        Principal: { Service: "cloudwatch.amazonaws.com" },
      }),
    );
  });
});

describe("Athena", () => {
  test("the five tables are declared as Delta, with every column once", () => {
    expect(all("AWS::Glue::Table")).toHaveLength(5);
    for (const { TableInput: table } of all("AWS::Glue::Table")) {
      const { Columns, Location, SerdeInfo } = table.StorageDescriptor;
      expect(table.Parameters).toEqual({ EXTERNAL: "TRUE", "spark.sql.sources.provider": "delta" });
      expect(flatten(Location)).toMatch(new RegExp(`^s3://<FlightlakeLake\\w+>/${table.Name}$`));
      expect(SerdeInfo.Parameters.path).toEqual(Location);
      const names = [...Columns, ...table.PartitionKeys].map(({ Name }) => Name);
      expect(names.sort()).toEqual(SCHEMAS[table.Name].map(({ name }) => name).sort());
    }
  });

  test("every saved query gives rows from a lake", async () => {
    const lake = await testLake();
    await lake.load(csv(flights(3)));
    for (const query of Object.values(SAVED_QUERIES)) expect(await lake.sql(query)).not.toEqual([]);
  });
});

describe("settings", () => {
  test("context given as text sets each of them", () => {
    const set = synthesise({
      stackName: "Flights-Test",
      architecture: "x64",
      memoryMb: "10240",
      concurrency: "465",
      downloadConcurrency: "50",
      schedule: "false",
      logRetentionDays: "7",
      alarmEmail: "ops@example.com",
      inputBuckets: "one, two",
    });
    expect(set.all("AWS::Lambda::Function")[0]).toMatchObject({
      Architectures: ["x86_64"],
      MemorySize: 10_240,
      Environment: { Variables: { FLIGHTLAKE_CONNECTIONS: "8" } },
    });
    expect(
      statesOfType("Map", set.definition())
        .map((map) => map.MaxConcurrency)
        .sort(),
    ).toEqual([465, 465]);
    expect(set.all("AWS::Events::Rule")).toMatchObject([{ EventPattern: { source: ["aws.s3"] } }]);
    expect(set.all("AWS::Logs::LogGroup")[0].RetentionInDays).toBe(7);
    expect(set.all("AWS::SNS::Subscription")[0].Endpoint).toBe("ops@example.com");
    expect(set.all("AWS::Glue::Database")[0].DatabaseInput.Name).toBe("flights_test");
    expect(set.allowed("map")).toContainEqual({ action: "s3:GetObject", resource: "arn:<AWS::Partition>:s3:::two/*" });
  });

  test.each([
    { memoryMb: "lots" },
    { concurrency: "0" },
    { athena: "no" },
    { architecture: "x86" },
    { inputBuckets: "*" },
    { lakeBucket: "s3://lake" },
    { lakeBucket: "same", rawBucket: "same" },
    { encryptionKey: "alias/flights" },
    { vacuumSchedule: "weekly" },
  ])("%o is refused by name", (context) => expect(() => stackApp(context)).toThrow(Object.keys(context)[0]));

  test("two lakes in one stack share no name", () => {
    const stack = emptyStack();
    for (const id of ["Live", "Trial"]) new Flightlake(stack, id);
    const template = Template.fromStack(stack);
    expect(Object.keys(template.findOutputs("*"))).toEqual(expect.arrayContaining(["LiveLakeUrl", "TrialLakeUrl"]));
    for (const Name of ["data_live", "data_trial"]) template.hasResourceProperties("AWS::Athena::WorkGroup", { Name });
  });
});

test.each([
  { alarmEmail: "ops@example.com", inputBuckets: "other", vacuumSchedule: "rate(7 days)" },
  { lakeBucket: "old-lake", rawBucket: "old-raw" },
])("with %o, cdk-nag's AWS Solutions rules find nothing but a bucket planted to show that they ran", (context) => {
  const { app, stack } = stackApp(context);
  new Bucket(stack, "Planted");
  const { violations } = new AwsSolutionsChecks(app).validateScope(app);
  const found = violations.flatMap(({ ruleName, violatingResources }) =>
    violatingResources.map(({ constructPath }) => `${constructPath} ${ruleName}`),
  );
  expect(found).toEqual([
    "flightlake/Planted/Resource AwsSolutions-S1",
    "flightlake/Planted/Resource AwsSolutions-S10",
  ]);
});
