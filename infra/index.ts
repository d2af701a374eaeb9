import { CfnOutput, Stack } from "aws-cdk-lib";
import { type OnEventOptions, Rule } from "aws-cdk-lib/aws-events";
import type { Grant, IGrantable } from "aws-cdk-lib/aws-iam";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import type { ITopic } from "aws-cdk-lib/aws-sns";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import type { IStateMachine } from "aws-cdk-lib/aws-stepfunctions";
import { Construct } from "constructs";
import { UsageError } from "../src/base/errors.js";
import { COMMITTED_EVENT, type FunctionName, OUTPUTS } from "../src/remote/names.js";
import { type Buckets, createBuckets } from "./buckets.js";
import { createCatalog } from "./catalog.js";
import { createFunctions } from "./functions.js";
import { createAlarms, createDashboard, createTopic } from "./monitoring.js";
import { grantQuery } from "./query-access.js";
import { type FlightlakeProps, type Settings, settingsOf } from "./settings.js";
import { createStateMachine } from "./state-machine.js";
import { createDeadLetterQueue, keepCurrent, runOnDrop, vacuumOnSchedule } from "./triggers.js";

export type { FlightlakeProps };

/** A flight lake that keeps itself current: buckets, functions, a state machine, a schedule, Athena and alarms. */
export class Flightlake extends Construct {
  /** Holds the Delta tables and the report. */
  readonly lakeBucket: IBucket;
  /** Holds the inputs. A file put under `incoming/` is loaded. */
  readonly rawBucket: IBucket;
  /** One execution is one run. */
  readonly stateMachine: IStateMachine;
  readonly functions: Readonly<Record<FunctionName, IFunction>>;
  /** Set if there is a `vacuumSchedule`. */
  readonly vacuumFunction: IFunction | undefined;
  readonly alarmTopic: ITopic;
  /** Holds the events that a rule could not deliver. */
  readonly deadLetterQueue: IQueue;

  readonly #buckets: Buckets;
  readonly #settings: Settings;

  constructor(scope: Construct, id: string, props: FlightlakeProps = {}) {
    super(scope, id);
    const stack = Stack.of(this);
    const path = this.node.path.slice(stack.node.path.length + 1);
    const settings = settingsOf(props, this.node.path);

    const buckets = createBuckets(this, settings);
    const { functions, logGroup } = createFunctions(this, buckets, settings);
    const stateMachine = createStateMachine(this, functions, buckets, settings);
    const deadLetters = createDeadLetterQueue(this);
    const { vacuum, ...others } = functions;
    runOnDrop(this, stateMachine, buckets.raw, deadLetters);
    if (settings.schedule) keepCurrent(this, stateMachine, functions.check, deadLetters);
    if (vacuum) vacuumOnSchedule(this, vacuum, settings, deadLetters);
    if (settings.athena) createCatalog(this, buckets, settings.name);
    const topic = createTopic(this, settings);
    const watched = { stateMachine, functions, logGroup, deadLetters };
    const dashboard = createDashboard(this, watched, createAlarms(this, watched, topic, settings), settings);

    const outputs = {
      [OUTPUTS.lake]: buckets.lake.s3UrlForObject(),
      [OUTPUTS.raw]: buckets.raw.s3UrlForObject(),
      [OUTPUTS.stateMachine]: stateMachine.stateMachineArn,
      LogGroupName: logGroup.logGroupName,
      AlarmTopicArn: topic.topicArn,
      DashboardName: dashboard.dashboardName,
      DeadLetterQueueUrl: deadLetters.queueUrl,
    };
    for (const [name, value] of Object.entries(outputs)) {
      new CfnOutput(this, name, { key: path.replace(/[^A-Za-z0-9]/g, "") + name, value });
    }

    this.lakeBucket = buckets.lake;
    this.rawBucket = buckets.raw;
    this.stateMachine = stateMachine;
    this.functions = others;
    this.vacuumFunction = vacuum;
    this.alarmTopic = topic;
    this.deadLetterQueue = deadLetters;
    this.#buckets = buckets;
    this.#settings = settings;
  }

  /** Lets a principal query the tables in the stack's Athena workgroup, and change nothing in the lake. */
  grantQuery(grantee: IGrantable): Grant {
    if (!this.#settings.athena) throw new UsageError("grantQuery needs the setting athena, which is off.");
    return grantQuery(grantee, Stack.of(this), this.#buckets, this.#settings.name);
  }

  /** A rule that fires when a run of this stack has committed. For a target in another stack, give that as `scope`. */
  onCommit(id: string, { target, scope = this, ...options }: OnEventOptions & { scope?: Construct } = {}): Rule {
    const rule = new Rule(scope, id, options);
    rule.addEventPattern({
      source: [COMMITTED_EVENT.source],
      detailType: [COMMITTED_EVENT.detailType],
      detail: { lake: [this.lakeBucket.s3UrlForObject()] },
    });
    rule.addTarget(target);
    return rule;
  }
}
