import { ArnFormat, Duration, Stack, Validations } from "aws-cdk-lib";
import { Policy, PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import {
  Choice,
  Condition,
  DefinitionBody,
  DistributedMap,
  Errors,
  Fail,
  JitterType,
  JsonPath,
  Pass,
  type RetryProps,
  StateMachine,
  Succeed,
  TaskInput,
} from "aws-cdk-lib/aws-stepfunctions";
import {
  CallAwsService,
  EventBridgePutEvents,
  LambdaInvoke,
  type LambdaInvokeProps,
} from "aws-cdk-lib/aws-stepfunctions-tasks";
import { Construct } from "constructs";
import type { Outcome } from "../functions/outcome.js";
import {
  COMMITTED_EVENT,
  MAP_LABELS,
  type MappedStep,
  REFUSED_ERROR,
  type Step,
  taskErrorFolder,
} from "../src/remote/names.js";
import { grantKey } from "./access.js";
import type { Buckets } from "./buckets.js";
import type { Functions } from "./functions.js";
import type { Settings } from "./settings.js";

const JITTERED = { interval: Duration.seconds(2), maxDelay: Duration.minutes(1), jitterStrategy: JitterType.FULL };

const ANY_ERROR: RetryProps = { ...JITTERED, errors: [Errors.ALL], maxAttempts: 3, backoffRate: 3 };

/** A map tolerates any number of failed children: this is more than it can have. LocalStack cannot parse 100 percent. */
const EVERY_CHILD = 100_000;

/** The first rule that names an error applies. Every step is safe to run twice. */
const RETRIES: RetryProps[] = [
  { errors: ["UsageError"], maxAttempts: 0 },
  // Throttling is the queue when runs outnumber the account's concurrency, so wait long: 500 tries, 30 s apart on
  // average, are 4 hours. At 3 history events a try, each step of the parent execution stays under 1,600 of 25,000.
  { ...JITTERED, errors: ["Lambda.TooManyRequestsException"], maxAttempts: 500, backoffRate: 1.5 },
  {
    ...JITTERED,
    errors: [
      "Lambda.ServiceException",
      "Lambda.AWSLambdaException",
      "Lambda.SdkClientException",
      "Lambda.ClientExecutionTimeoutException",
      // A function that has been idle for weeks, as between monthly runs, may take two minutes to wake.
      "Lambda.CodeArtifactUserPendingException",
      "Lambda.ResourceNotReadyException",
      "Lambda.ResourceConflictException",
    ],
    maxAttempts: 20,
  },
  // Crashes, timeouts, and what outlasts the SDK's own retries. Each try can cost 15 minutes, so there are few.
  ANY_ERROR,
];

export function createStateMachine(
  parent: Construct,
  functions: Functions,
  { lake, keys }: Buckets,
  settings: Settings,
): StateMachine {
  const scope = new Construct(parent, "Run");
  const runId = JsonPath.stringAt("$.runId");

  function invoke(id: string, step: Step, props: Partial<LambdaInvokeProps> = {}): LambdaInvoke {
    const task = new LambdaInvoke(scope, id, {
      lambdaFunction: functions[step],
      payloadResponseOnly: true,
      retryOnServiceExceptions: false,
      ...props,
    });
    for (const retry of RETRIES) task.addRetry(retry);
    return task;
  }

  /**
   * A child that fails leaves its error in place of a result. `gather` then refuses its input for that reason, and
   * `commit` redoes its month. The state machine writes the error itself, since a function that was throttled, killed
   * or denied the lake cannot. If that fails too, the child fails with the first error.
   */
  function forEach(label: string, step: MappedStep, item: "task" | "month", maxConcurrency: number): DistributedMap {
    const keepError = new CallAwsService(scope, `${label}: keep the error`, {
      service: "s3",
      action: "putObject",
      parameters: {
        Bucket: lake.bucketName,
        Key: JsonPath.format(`${taskErrorFolder("{}", step)}{}`, runId, JsonPath.stringAt(`$.${item}`)),
        Body: JsonPath.objectAt("$.error"),
      },
      iamResources: [lake.arnForObjects(`${taskErrorFolder("*", step)}*`)],
      resultPath: JsonPath.DISCARD,
    })
      .addRetry(ANY_ERROR)
      .addCatch(new Fail(scope, `${label}: failed`, { errorPath: "$.error.Error", causePath: "$.error.Cause" }), {
        resultPath: "$.notKept",
      });
    // The children's outputs are collected, and must fit one payload together.
    keepError.next(new Pass(scope, `${label}: crashed`, { parameters: { crashed: 1 } }));
    return new DistributedMap(scope, label, {
      label,
      itemsPath: `$.${item}s`,
      itemSelector: { runId, [item]: JsonPath.stringAt("$$.Map.Item.Value") },
      maxConcurrency,
      toleratedFailureCount: EVERY_CHILD,
      resultPath: JsonPath.DISCARD,
    }).itemProcessor(invoke(`${label}: ${step}`, step).addCatch(keepError, { resultPath: "$.error" }));
  }

  const run = TaskInput.fromObject({ runId });
  const execution = { name: JsonPath.executionName, startTime: JsonPath.executionStartTime };
  const readInputs = forEach(MAP_LABELS.inputs, "map", "task", settings.concurrency);
  const reduceMonths = forEach(MAP_LABELS.months, "reduce", "month", settings.concurrency);

  // One function holds all the run's connections, so they are few however many months there are. It stops before
  // Lambda's limit, and the next call resumes.
  const download = invoke("Download", "download", { payload: run, resultPath: "$.downloaded" });
  download.next(
    new Choice(scope, "Files left?")
      .when(Condition.numberGreaterThan("$.downloaded.left", 0), download)
      .otherwise(readInputs),
  );

  const definition = invoke("Plan", "plan", {
    payload: TaskInput.fromObject({ execution, input: JsonPath.entirePayload }),
  }).next(
    new Choice(scope, "From BTS?").when(Condition.booleanEquals("$.downloads", true), download).otherwise(readInputs),
  );

  readInputs
    .next(invoke("Gather", "gather", { payload: run }))
    .next(
      new Choice(scope, "Read again?")
        .when(Condition.booleanEquals("$.readAgain", true), readInputs)
        .otherwise(reduceMonths),
    );

  reduceMonths
    .next(invoke("Commit", "commit", { payload: run }))
    .next(
      new Choice(scope, "Committed?")
        .when(Condition.booleanEquals("$.committed", true), announce(scope, lake))
        .afterwards({ includeOtherwise: true }),
    )
    .next(invoke("Publish", "publish", { payload: run, resultPath: "$.published" }))
    .next(
      new Choice(scope, "Any refused?")
        .when(
          Condition.numberGreaterThan("$.refused", 0),
          new Fail(scope, "Refused", { error: REFUSED_ERROR, causePath: "$.cause" }),
        )
        .otherwise(new Succeed(scope, "Done")),
    );

  const stateMachine = new StateMachine(scope, "StateMachine", {
    definitionBody: DefinitionBody.fromChainable(definition),
    // 465 months of 27 MB take 21 hours over 4 connections at 42 KB/s, the slowest that users report.
    timeout: Duration.days(2),
  });
  allowFollowingChildren(stateMachine);
  grantKey(stateMachine, keys.lake, "write");
  Validations.of(stateMachine).acknowledge(
    { id: "AwsSolutions-SF1", reason: "A Standard workflow keeps each execution's whole history for 90 days." },
    { id: "AwsSolutions-SF2", reason: "The history times each step, and the run id ties the logs together." },
    {
      id: "AwsSolutions-IAM5",
      reason: "The wildcards are the functions' versions, this machine's executions and its errors' keys.",
    },
  );
  return stateMachine;
}

/** Tells downstream jobs of a commit. It comes before Publish, so that they need not wait for the report. */
function announce(scope: Construct, lake: IBucket): EventBridgePutEvents {
  const fields: (keyof Outcome)[] = ["runId", "months", "rows", "refused", "summaryUrl"];
  const detail = Object.fromEntries(fields.map((field) => [field, JsonPath.stringAt(`$.${field}`)]));
  const task = new EventBridgePutEvents(scope, "Announce", {
    entries: [{ ...COMMITTED_EVENT, detail: TaskInput.fromObject({ lake: lake.s3UrlForObject(), ...detail }) }],
    resultPath: JsonPath.DISCARD,
  });
  task.addRetry({ ...ANY_ERROR, maxAttempts: 10 });
  return task;
}

/** CDK grants these on `execution:NAME:*`, but a Distributed Map's children are `execution:NAME/LABEL:*`. */
function allowFollowingChildren(stateMachine: StateMachine): void {
  const children = Stack.of(stateMachine).formatArn({
    service: "states",
    resource: "execution",
    resourceName: `${stateMachine.stateMachineName}/*`,
    arnFormat: ArnFormat.COLON_RESOURCE_NAME,
  });
  // A policy of its own, since the role's default one must exist before the machine that this names.
  new Policy(stateMachine, "ChildrenPolicy", {
    roles: [stateMachine.role],
    statements: [
      new PolicyStatement({ actions: ["states:DescribeExecution", "states:StopExecution"], resources: [children] }),
    ],
  });
}
