import { Stack } from "aws-cdk-lib";
import { LambdaFunction as FunctionTarget } from "aws-cdk-lib/aws-events-targets";
import { AccountRootPrincipal, Role } from "aws-cdk-lib/aws-iam";
import { Key } from "aws-cdk-lib/aws-kms";
import { Code, Function as LambdaFunction, Runtime } from "aws-cdk-lib/aws-lambda";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { SnsDestination } from "aws-cdk-lib/aws-s3-notifications";
import { Topic } from "aws-cdk-lib/aws-sns";
import { expect, test } from "vitest";
import { Flightlake, type FlightlakeProps } from "../../infra/index.js";
import { FUNCTIONS } from "../../src/remote/names.js";
import { emptyStack, flatten, inspect, synthesise } from "../support/stack.js";

/** What a team builds on: the resources' identities, its own buckets and key, and grants. */

const KEY = "arn:aws:kms:us-east-1:111122223333:key/00000000-0000-4000-8000-000000000000";

/** `Analyst` is a role that may query. */
function withAnalyst(propsOf: (stack) => FlightlakeProps) {
  const stack = emptyStack();
  const flights = new Flightlake(stack, "Flightlake", { name: "flights", ...propsOf(stack) });
  flights.grantQuery(new Role(stack, "Analyst", { assumedBy: new AccountRootPrincipal() }));
  flights.onCommit("Downstream");
  return inspect(stack);
}

const actionsOn = (grants, resource: string) =>
  grants.filter((grant) => grant.resource.endsWith(resource)).map(({ action }) => action);

test("what holds data or history keeps its logical id, or a deployment would replace it with an empty one", () => {
  const { all } = synthesise({ encryptionKey: KEY, vacuumSchedule: "rate(7 days)" });
  const types = ["S3::Bucket", "Glue::Database", "Glue::Table", "Athena::WorkGroup", "StepFunctions::StateMachine"];
  expect([...types, "Logs::LogGroup", "SNS::Topic"].flatMap((type) => all(`AWS::${type}`).map(({ id }) => id))).toEqual(
    [
      "FlightlakeRaw70FBC717",
      "FlightlakeLake3F641890",
      "FlightlakeDatabase2980BE19",
      "FlightlakeflightsAC27A639",
      "FlightlakeroutestatsC8B4A19F",
      "Flightlakecarriers4DEBFA8B",
      "Flightlakeairports35AE14D0",
      "Flightlakeaircraft4D1939C2",
      "FlightlakeWorkGroupC6A19456",
      "FlightlakeRunStateMachine07AFC4CB",
      "FlightlakeLogs44AC89C2",
      "FlightlakeAlarms71099C1F",
    ],
  );
});

test("adopted buckets are used everywhere, and none is made or changed but for the raw one's events", () => {
  const { all, allowed } = synthesise({ lakeBucket: "2023", rawBucket: "old-raw" });
  expect([...all("AWS::S3::Bucket"), ...all("AWS::S3::BucketPolicy")]).toEqual([]);
  expect(all("Custom::S3BucketNotifications")).toMatchObject([
    { BucketName: "old-raw", Managed: false, NotificationConfiguration: { EventBridgeConfiguration: {} } },
  ]);
  expect(all("AWS::Lambda::Function").find(({ Handler }) => Handler === "index.commit").Environment).toMatchObject({
    Variables: { FLIGHTLAKE_LAKE: "s3://2023", FLIGHTLAKE_RAW: "s3://old-raw" },
  });
  expect(actionsOn(allowed("commit"), ":::2023/_flightlake/journal/*")).toContain("s3:PutObject");
  expect(all("AWS::Glue::Table")[0].TableInput.StorageDescriptor.Location).toBe("s3://2023/flights");
  expect(all("AWS::Events::Rule")[0].EventPattern.detail.bucket.name).toEqual(["old-raw"]);
});

test("a key encrypts both buckets and Athena's results, and all who use them may use it", () => {
  const { all, allowed } = withAnalyst(() => ({ encryptionKey: KEY, vacuumSchedule: "rate(7 days)" }));
  const encryption = { BucketKeyEnabled: true, ServerSideEncryptionByDefault: { KMSMasterKeyID: KEY } };
  const bucket = { BucketEncryption: { ServerSideEncryptionConfiguration: [encryption] } };
  expect(all("AWS::S3::Bucket")).toMatchObject([bucket, bucket]);
  expect(all("AWS::Athena::WorkGroup")[0].WorkGroupConfiguration.ResultConfiguration.EncryptionConfiguration).toEqual({
    EncryptionOption: "SSE_KMS",
    KmsKey: KEY,
  });
  for (const name of [...FUNCTIONS, "vacuum", "StateMachine", "Analyst"]) {
    const expected = name === "check" ? ["kms:Decrypt"] : ["kms:Decrypt", "kms:GenerateDataKey"];
    expect(new Set(actionsOn(allowed(name), KEY)), name).toEqual(new Set(expected));
  }
});

test("an adopted bucket's own key is granted", () => {
  const { all, allowed } = withAnalyst((stack) => ({
    lakeBucket: new Bucket(stack, "Ours", { encryptionKey: new Key(stack, "OurKey") }),
  }));
  const key = `<${all("AWS::KMS::Key")[0].id}>`;
  expect(actionsOn(allowed("reduce"), key)).toEqual(["kms:Decrypt", "kms:GenerateDataKey"]);
  expect(actionsOn(allowed("Analyst"), key)).toEqual(["kms:Decrypt"]);
});

test("grantQuery gives the workgroup, the catalog, the tables and the results, and no write to the lake", () => {
  const grants = withAnalyst(() => ({})).allowed("Analyst");
  const needs = {
    ":workgroup/flights": ["StartQueryExecution", "GetQueryExecution", "GetQueryResults", "GetWorkGroup"],
    ":catalog": ["GetDatabase", "GetTable", "GetPartitions"],
    ":database/flights": ["GetDatabase", "GetTable", "GetPartitions"],
    ":table/flights/*": ["GetTable", "GetPartitions"],
    "<Lake>": ["ListBucket", "GetBucketLocation"],
    "<Lake>/flights/*": ["GetObject"],
    "<Lake>/route_stats/*": ["GetObject"],
    "<Raw>": ["ListBucket", "GetBucketLocation"],
    "<Raw>/athena/*": ["GetObject", "PutObject", "AbortMultipartUpload"],
  };
  for (const [resource, actions] of Object.entries(needs))
    expect(actionsOn(grants, resource).map((action) => action.split(":")[1])).toEqual(expect.arrayContaining(actions));
  const changing = grants.filter(({ action }) => !/:(Get|List|BatchGet)/.test(action));
  expect(new Set(changing.map(({ resource }) => resource.split(":").at(-1)))).toEqual(
    new Set(["workgroup/flights", "<Raw>/athena/*"]),
  );
  expect(() => withAnalyst(() => ({ athena: false }))).toThrow("needs the setting athena");
});

test("a job in another stack can both query and follow commits", () => {
  const stack = emptyStack();
  const flights = new Flightlake(stack, "Flightlake");
  const other = new Stack(stack.node.root, "Other");
  const job = new LambdaFunction(other, "Job", {
    runtime: Runtime.NODEJS_24_X,
    handler: "index.run",
    code: Code.fromInline("//"),
  });
  flights.grantQuery(job);
  flights.onCommit("Downstream", { scope: other, target: new FunctionTarget(job) });
  expect(inspect(other).all("AWS::Events::Rule")).toMatchObject([{ EventPattern: { source: ["flightlake"] } }]);
});

test("a user's own notification on the raw bucket keeps its events for dropped files", () => {
  const stack = emptyStack();
  const { rawBucket } = new Flightlake(stack, "Flightlake");
  rawBucket.addObjectCreatedNotification(new SnsDestination(new Topic(stack, "Own")), { prefix: "bts/" });
  expect(inspect(stack).all("Custom::S3BucketNotifications")).toMatchObject([
    { NotificationConfiguration: { EventBridgeConfiguration: {}, TopicConfigurations: [{}] } },
  ]);
});

test("onCommit matches the event that the state machine sends", () => {
  const { all, definition } = withAnalyst(() => ({}));
  const [{ Source, DetailType, Detail }] = definition().States.Announce.Parameters.Entries;
  const { detail, ...pattern } = all("AWS::Events::Rule").find(({ id }) => id.includes("Downstream")).EventPattern;
  expect(pattern).toEqual({ source: [Source], "detail-type": [DetailType] });
  expect(detail.lake.map(flatten)).toEqual([Detail.lake]);
});
