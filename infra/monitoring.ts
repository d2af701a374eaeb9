import { Duration, Stack } from "aws-cdk-lib";
import {
  Alarm,
  type AlarmProps,
  AlarmStatusWidget,
  ComparisonOperator,
  Dashboard,
  GraphWidget,
  type IMetric,
  LogQueryWidget,
  Metric,
  TreatMissingData,
} from "aws-cdk-lib/aws-cloudwatch";
import { SnsAction } from "aws-cdk-lib/aws-cloudwatch-actions";
import { PolicyStatement, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import type { ILogGroup } from "aws-cdk-lib/aws-logs";
import { Topic } from "aws-cdk-lib/aws-sns";
import { EmailSubscription } from "aws-cdk-lib/aws-sns-subscriptions";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import type { StateMachine } from "aws-cdk-lib/aws-stepfunctions";
import type { Construct } from "constructs";
import { METRIC_NAMESPACE, METRICS, STEPS } from "../src/remote/names.js";
import type { Functions } from "./functions.js";
import type { Settings } from "./settings.js";

export interface Watched {
  stateMachine: StateMachine;
  functions: Functions;
  logGroup: ILogGroup;
  deadLetters: IQueue;
}

function ownMetric({ name }: Settings, metricName: string, statistic = "Sum"): Metric {
  const dimensionsMap = { service: name };
  return new Metric({ namespace: METRIC_NAMESPACE, metricName, dimensionsMap, statistic, period: Duration.days(1) });
}

export function createTopic(scope: Construct, { alarmEmail }: Settings): Topic {
  const topic = new Topic(scope, "Alarms", { enforceSSL: true });
  // The TLS rule replaces the topic's default policy, which is what would have let alarms publish.
  topic.addToResourcePolicy(
    new PolicyStatement({
      principals: [new ServicePrincipal("cloudwatch.amazonaws.com")],
      actions: ["sns:Publish"],
      resources: [topic.topicArn],
      conditions: { StringEquals: { "aws:SourceAccount": Stack.of(scope).account } },
    }),
  );
  if (alarmEmail) topic.addSubscription(new EmailSubscription(alarmEmail));
  return topic;
}

export function createAlarms(scope: Construct, watched: Watched, topic: Topic, settings: Settings): Alarm[] {
  function alarm(id: string, meaning: string, props: Pick<AlarmProps, "metric"> & Partial<AlarmProps>): Alarm {
    const made = new Alarm(scope, id, {
      alarmDescription: `${meaning} See ${id} in flightlake's docs/runbook.md.`,
      comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
      threshold: 0,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.NOT_BREACHING,
      ...props,
    });
    made.addAlarmAction(new SnsAction(topic));
    return made;
  }

  const { stateMachine, functions, deadLetters } = watched;
  const alarms = [
    alarm("RunFailed", "A run failed or refused an input.", { metric: stateMachine.metricFailed() }),
    alarm("RunTimedOut", "A run did not finish in time.", { metric: stateMachine.metricTimedOut() }),
    alarm("ReportFailed", "The data is loaded, but report.html is out of date.", {
      metric: ownMetric(settings, METRICS.reportFailures).with({ period: Duration.minutes(5) }),
    }),
    alarm("TotalsDiffer", "A month from BTS is loaded, but differs from BTS's published totals.", {
      metric: ownMetric(settings, METRICS.monthsDiffering).with({ period: Duration.minutes(5) }),
    }),
    alarm("EventUndelivered", "A dropped file or a schedule could not start its work.", {
      metric: deadLetters.metricApproximateNumberOfMessagesVisible(),
      // A queue that nobody reads stops reporting after some hours, though its messages are still there.
      treatMissingData: TreatMissingData.IGNORE,
    }),
    ...(functions.vacuum
      ? [alarm("VacuumFailed", "The scheduled vacuum failed.", { metric: functions.vacuum.metricErrors() })]
      : []),
  ];
  if (!settings.schedule) return alarms;
  return [
    ...alarms,
    alarm("DataStale", `The newest month ended more than ${settings.staleAfterDays} days ago.`, {
      metric: ownMetric(settings, METRICS.dataAge, "Minimum"),
      threshold: settings.staleAfterDays,
      // Two days, so that a new lake is not stale while its first run is under way.
      evaluationPeriods: 2,
    }),
    alarm("CheckFailed", "The data's age could not be measured.", { metric: functions.check.metricErrors() }),
  ];
}

export function createDashboard(scope: Construct, watched: Watched, alarms: Alarm[], settings: Settings): Dashboard {
  const { stateMachine, functions, logGroup } = watched;
  const period = Duration.days(1);
  const graph = (title: string, left: IMetric[]): GraphWidget => new GraphWidget({ title, left, width: 8 });
  const eachStep = (metric: string, statistic: string): IMetric[] =>
    STEPS.map((step) => functions[step].metric(metric, { label: step, statistic, period }));
  return new Dashboard(scope, "Dashboard", {
    defaultInterval: Duration.days(90),
    widgets: [
      [new AlarmStatusWidget({ title: "Alarms", alarms, width: 24, height: 2 })],
      [
        graph("Runs", [stateMachine.metricSucceeded({ period }), stateMachine.metricFailed({ period })]),
        graph("Rows", [ownMetric(settings, METRICS.rowsLoaded), ownMetric(settings, METRICS.rowsRejected)]),
        graph("Days since the newest month ended", [ownMetric(settings, METRICS.dataAge, "Minimum")]),
      ],
      [
        graph("Longest call", eachStep("Duration", "Maximum")),
        graph("Throttled calls", eachStep("Throttles", "Sum")),
        graph("Refused inputs", [ownMetric(settings, METRICS.inputsRefused)]),
      ],
      [
        new LogQueryWidget({
          title: "Warnings and errors",
          logGroupNames: [logGroup.logGroupName],
          queryLines: [
            'filter level in ["WARN", "ERROR"]',
            "fields @timestamp, runId, message, error.message",
            "sort @timestamp desc",
            "limit 50",
          ],
          width: 24,
        }),
      ],
    ],
  });
}
