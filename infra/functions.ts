import { Duration, RemovalPolicy, Size, Validations } from "aws-cdk-lib";
import { Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { Architecture, Function as LambdaFunction, LoggingFormat, Runtime } from "aws-cdk-lib/aws-lambda";
import { LogGroup } from "aws-cdk-lib/aws-logs";
import { Construct } from "constructs";
import { MOST_CONNECTIONS } from "../src/bts/connections.js";
import { FUNCTIONS, type FunctionEnvironment, type FunctionName, type HandlerName } from "../src/remote/names.js";
import { grantNeeds } from "./access.js";
import type { Buckets } from "./buckets.js";
import { functionCode } from "./code.js";
import type { Settings } from "./settings.js";

export type Functions = Record<FunctionName, LambdaFunction> & { vacuum?: LambdaFunction };

/** Lambda's most. The limits on inputs in functions/handler.ts count on it. */
const TEMP_SIZE = Size.gibibytes(10);

/** The download function mostly waits, and Lambda charges for memory by the second. */
export const DOWNLOAD_MEMORY_MB = 512;

export function createFunctions(
  scope: Construct,
  buckets: Buckets,
  settings: Settings,
): { functions: Functions; logGroup: LogGroup } {
  const code = functionCode(settings.architecture);
  // One group for all, so that one search by run id shows a whole run.
  const logGroup = new LogGroup(scope, "Logs", {
    retention: settings.logRetentionDays,
    removalPolicy: RemovalPolicy.DESTROY,
  });
  const places: FunctionEnvironment = {
    FLIGHTLAKE_LAKE: buckets.lake.s3UrlForObject(),
    FLIGHTLAKE_RAW: buckets.raw.s3UrlForObject(),
    FLIGHTLAKE_SPLIT_BYTES: String(settings.splitBytes),
    FLIGHTLAKE_CONNECTIONS: String(Math.min(settings.downloadConcurrency, MOST_CONNECTIONS)),
  };

  function create(name: HandlerName): LambdaFunction {
    const parent = new Construct(scope, name);
    const role = new Role(parent, "Role", { assumedBy: new ServicePrincipal("lambda.amazonaws.com") });
    logGroup.grantWrite(role);
    grantNeeds(role, name, buckets, settings.inputBuckets);
    Validations.of(role).acknowledge({
      id: "AwsSolutions-IAM5",
      reason: "Object keys are made at run time, so each action is granted on the prefixes that the step uses.",
    });
    Validations.of(parent).acknowledge({
      id: "AwsSolutions-L1",
      reason: "The runtime is pinned to a long-term release of Node that the project supports.",
    });
    return new LambdaFunction(parent, "Function", {
      description: `flightlake's ${name} function`,
      code,
      handler: `index.${name}`,
      runtime: Runtime.NODEJS_24_X,
      architecture: settings.architecture === "arm64" ? Architecture.ARM_64 : Architecture.X86_64,
      memorySize: name === "download" ? DOWNLOAD_MEMORY_MB : settings.memoryMb,
      ephemeralStorageSize: TEMP_SIZE,
      timeout: Duration.minutes(15),
      role,
      logGroup,
      loggingFormat: LoggingFormat.JSON,
      environment: {
        ...places,
        ...(settings.btsUrl && { FLIGHTLAKE_BTS_URL: settings.btsUrl }),
        POWERTOOLS_SERVICE_NAME: settings.name,
        // Each DuckDB statement holds one of Node's pool threads, and four are too few.
        UV_THREADPOOL_SIZE: "24",
      },
    });
  }

  const names: readonly HandlerName[] = settings.vacuumSchedule ? [...FUNCTIONS, "vacuum"] : FUNCTIONS;
  return { functions: Object.fromEntries(names.map((name) => [name, create(name)])) as Functions, logGroup };
}
