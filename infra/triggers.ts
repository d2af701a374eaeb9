import { Duration, Stack, Validations } from "aws-cdk-lib";
import { EventField, Match, Rule, type RuleProps, RuleTargetInput, Schedule } from "aws-cdk-lib/aws-events";
import { LambdaFunction, SfnStateMachine } from "aws-cdk-lib/aws-events-targets";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { type IQueue, Queue, QueueEncryption } from "aws-cdk-lib/aws-sqs";
import type { IStateMachine } from "aws-cdk-lib/aws-stepfunctions";
import type { Construct } from "constructs";
import { RAW_FOLDERS } from "../src/remote/names.js";
import type { Settings } from "./settings.js";

/** What starts work with nobody there. */

/** Keeps the events that a rule could not deliver. */
export function createDeadLetterQueue(scope: Construct): Queue {
  const queue = new Queue(scope, "Undelivered", {
    encryption: QueueEncryption.SQS_MANAGED,
    enforceSSL: true,
    // The longest that SQS allows.
    retentionPeriod: Duration.days(14),
  });
  Validations.of(queue).acknowledge({ id: "AwsSolutions-SQS3", reason: "This is the dead-letter queue." });
  return queue;
}

export function runOnDrop(scope: Construct, stateMachine: IStateMachine, raw: IBucket, deadLetterQueue: IQueue): void {
  new Rule(scope, "Dropped", {
    description: `Loads each file put under ${RAW_FOLDERS.incoming} in the raw bucket`,
    eventPattern: {
      source: ["aws.s3"],
      detailType: ["Object Created"],
      detail: { bucket: { name: [raw.bucketName] }, object: { key: Match.prefix(RAW_FOLDERS.incoming) } },
    },
    // The event goes whole: an input transformer would not escape a quote in the key.
    targets: [new SfnStateMachine(stateMachine, { deadLetterQueue })],
  });
}

export function keepCurrent(
  scope: Construct,
  stateMachine: IStateMachine,
  check: IFunction,
  deadLetterQueue: IQueue,
): void {
  // LocalStack names the execution after its input's `id`, and starts none without one.
  const input = RuleTargetInput.fromObject({ bts: "due", id: EventField.eventId });
  const loadDue = (id: string, props: RuleProps): Rule =>
    new Rule(scope, id, {
      ...props,
      targets: [new SfnStateMachine(stateMachine, { input, deadLetterQueue })],
    });
  loadDue("Monthly", {
    description: "Loads the months that BTS has published or revised",
    schedule: Schedule.cron({ day: "3", hour: "9", minute: "17" }),
  });
  // Athena cannot query a table before its first commit. Unlike a custom resource, this cannot fail a deployment.
  loadDue("Deployed", {
    description: "Brings the lake up to date after a deployment",
    eventPattern: {
      source: ["aws.cloudformation"],
      detailType: ["CloudFormation Stack Status Change"],
      detail: {
        "stack-id": [Stack.of(scope).stackId],
        "status-details": { status: ["CREATE_COMPLETE", "UPDATE_COMPLETE"] },
      },
    },
  });
  // An alarm can look back 7 days at most, too few to miss a monthly run, so the data's age is measured instead.
  // Twice a day puts a reading in each of the alarm's one-day periods, wherever they start.
  new Rule(scope, "Checked", {
    description: "Measures how old the newest month is",
    schedule: Schedule.cron({ hour: "0,12", minute: "17" }),
    targets: [new LambdaFunction(check, { deadLetterQueue })],
  });
}

export function vacuumOnSchedule(
  scope: Construct,
  vacuum: IFunction,
  settings: Settings,
  deadLetterQueue: IQueue,
): void {
  const retainDays = settings.vacuumRetainDays;
  // Not an empty object, which LocalStack would not deliver.
  const event = retainDays === undefined ? undefined : RuleTargetInput.fromObject({ retainDays });
  new Rule(scope, "Vacuumed", {
    description: "Deletes the files that no recent version of the lake needs",
    schedule: Schedule.expression(settings.vacuumSchedule as string),
    targets: [new LambdaFunction(vacuum, { event, deadLetterQueue })],
  });
}
