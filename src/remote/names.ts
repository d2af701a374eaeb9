import { workFolder } from "../lake/keys.js";

/** The names that the stack, its functions and `--stack` must agree on. */

export const STEPS = ["plan", "download", "map", "gather", "reduce", "commit", "publish"] as const;
export type Step = (typeof STEPS)[number];

/** `check` is no step of a run: it measures how old the data is. */
export const FUNCTIONS = [...STEPS, "check"] as const;
export type FunctionName = (typeof FUNCTIONS)[number];
/** A stack has `vacuum` only if it was asked for. */
export type HandlerName = FunctionName | "vacuum";

/** The steps that run once for each item of a Distributed Map. */
export type MappedStep = Extract<Step, "map" | "reduce">;

/** Where the state machine keeps the error of each item that failed, under the item's name. */
export const taskErrorFolder = (runId: string, step: MappedStep): string => `${workFolder(runId)}errors/${step}/`;

export const RAW_FOLDERS = {
  /** A file put here starts a run. */
  incoming: "incoming/",
  /** The copies that `run --stack` makes of local files. */
  uploads: "uploads/",
  /** Requests and summaries, which can outgrow a state machine's payload. */
  runs: "runs/",
  athena: "athena/",
} as const;

export const requestKey = (runId: string): string => `${RAW_FOLDERS.runs}${runId}/request.json`;
export const runSummaryKey = (runId: string): string => `${RAW_FOLDERS.runs}${runId}/summary.json`;

/** How the names of a deployment's CloudFormation outputs end. */
export const OUTPUTS = { lake: "LakeUrl", raw: "RawUrl", stateMachine: "StateMachineArn" } as const;
export type Deployment = Record<keyof typeof OUTPUTS, string>;

/** The labels of the Distributed Maps, which show in the ARN of each map run. */
export const MAP_LABELS = { inputs: "Inputs", months: "Months" } as const;

/** The error of an execution that committed all it could and refused the rest. */
export const REFUSED_ERROR = "InputRefused";

/** What the default event bus gets when a run has changed the tables. */
export const COMMITTED_EVENT = { source: "flightlake", detailType: "Run Committed" } as const;

export const METRIC_NAMESPACE = "Flightlake";
export const METRICS = {
  rowsLoaded: "RowsLoaded",
  rowsRejected: "RowsRejected",
  inputsRefused: "InputsRefused",
  reportFailures: "ReportFailures",
  monthsDiffering: "MonthsDiffering",
  dataAge: "DataAgeDays",
} as const;

/** What every function finds in its environment. */
export interface FunctionEnvironment {
  FLIGHTLAKE_LAKE: string;
  FLIGHTLAKE_RAW: string;
  FLIGHTLAKE_SPLIT_BYTES: string;
  /** For a run that does not say how many connections to BTS it wants. */
  FLIGHTLAKE_CONNECTIONS?: string;
}
