import { Token } from "aws-cdk-lib";
import type { IKey } from "aws-cdk-lib/aws-kms";
import { RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import * as v from "valibot";
import { DEFAULT_CONNECTIONS } from "../src/bts/connections.js";
import { validate } from "../src/remote/validate.js";

export interface FlightlakeProps {
  /** Names the Glue database and the Athena workgroup, and labels the metrics. @default the construct's path */
  readonly name?: string;
  /** @default "arm64" */
  readonly architecture?: "arm64" | "x64";
  /** The memory of each function but the one that downloads. It also sets its share of CPU. @default 3008, the most a new account allows */
  readonly memoryMb?: number;
  /** Functions at once in one run. @default 8, of the 10 a new account allows */
  readonly concurrency?: number;
  /** Connections to BTS in one run. More than 8 count as 8. @default 4 */
  readonly downloadConcurrency?: number;
  /** Uncompressed files larger than this are split between functions. @default 512 MiB */
  readonly splitBytes?: number;
  /** Loads what BTS has published after each deployment and once a month, and watches for stale data. @default true */
  readonly schedule?: boolean;
  /** Makes the Glue tables, the Athena workgroup and the saved queries. @default true */
  readonly athena?: boolean;
  /** Subscribed to the alarms. */
  readonly alarmEmail?: string;
  /** The data is stale this long after its newest month ended. @default 130 */
  readonly staleAfterDays?: number;
  /** One of the periods that CloudWatch Logs offers. @default 90 */
  readonly logRetentionDays?: number;
  /** A mirror in place of BTS's host. */
  readonly btsUrl?: string;
  /** The names of other buckets that runs may read. */
  readonly inputBuckets?: readonly string[];
  /** An existing bucket, or its name, whose root holds the lake. @default a new bucket */
  readonly lakeBucket?: IBucket | string;
  /** An existing bucket, or its name, for inputs and results. @default a new bucket */
  readonly rawBucket?: IBucket | string;
  /** The KMS key of both buckets and of Athena's results, or its ARN. @default S3's own encryption */
  readonly encryptionKey?: IKey | string;
  /** How long a new bucket keeps an object that was deleted or overwritten. @default 30 */
  readonly oldVersionDays?: number;
  /** When to vacuum the lake, as EventBridge's `rate(...)` or `cron(...)`. @default never */
  readonly vacuumSchedule?: string;
  /** The scheduled vacuum keeps every version that was current this recently. @default 7 */
  readonly vacuumRetainDays?: number;
}

const whole = (least: number, most: number) => v.pipe(v.number(), v.integer(), v.minValue(least), v.maxValue(most));
const RETENTIONS = Object.values(RetentionDays).filter((days) => typeof days === "number");
const bucketName = v.pipe(v.string(), v.regex(/^[^*?/:]+$/, "must be a bucket's name"));
const having = <T>(field: string) => v.custom<T>((value) => value instanceof Object && field in value);
const bucket = v.union([bucketName, having<IBucket>("bucketArn")], "must be a bucket or its name");
// IAM takes no alias for a key.
const keyArn = v.pipe(
  v.string(),
  v.check((arn) => Token.isUnresolved(arn) || /^arn:[^:]+:kms:[^:]+:\d+:key\/[\w-]+$/.test(arn), "must be a key's ARN"),
);

const Props = v.strictObject({
  name: v.optional(v.pipe(v.string(), v.regex(/^[a-z0-9_]{1,128}$/, "must be lower-case letters, digits and _"))),
  architecture: v.optional(v.picklist(["arm64", "x64"]), "arm64"),
  memoryMb: v.optional(whole(2048, 10_240), 3008),
  concurrency: v.optional(whole(1, 10_000), 8),
  downloadConcurrency: v.optional(whole(1, 10_000), DEFAULT_CONNECTIONS),
  // A range can be in the 10 GiB of /tmp three times at once: downloaded, cut into a batch and tidied.
  splitBytes: v.optional(whole(64 * 1024, 2 * 1024 ** 3), 512 * 1024 ** 2),
  schedule: v.optional(v.boolean(), true),
  athena: v.optional(v.boolean(), true),
  alarmEmail: v.optional(v.pipe(v.string(), v.rfcEmail())),
  // A month is out 8 weeks after it ends and the next follows 31 days later: about 90, and one missed run makes 121.
  staleAfterDays: v.optional(whole(1, 10_000), 130),
  logRetentionDays: v.optional(v.picklist(RETENTIONS), RetentionDays.THREE_MONTHS),
  btsUrl: v.optional(v.pipe(v.string(), v.url())),
  inputBuckets: v.optional(v.array(bucketName), []),
  lakeBucket: v.optional(bucket),
  rawBucket: v.optional(bucket),
  encryptionKey: v.optional(v.union([keyArn, having<IKey>("keyArn")], "must be a key or its ARN")),
  oldVersionDays: v.optional(whole(1, 10_000), 30),
  vacuumSchedule: v.optional(v.pipe(v.string(), v.regex(/^(rate|cron)\(.+\)$/, "must be rate(...) or cron(...)"))),
  vacuumRetainDays: v.optional(whole(0, 10_000)),
});

export type Settings = v.InferOutput<typeof Props> & { name: string };

export function settingsOf(props: FlightlakeProps, defaultName: string): Settings {
  const settings = validate(Props, props, "A flightlake setting");
  return { ...settings, name: settings.name ?? toName(defaultName) };
}

export function toName(text: string): string {
  return text.toLowerCase().replace(/[^a-z0-9]+/g, "_");
}

/** Context from `cdk -c name=value` is always text, and from cdk.json it has its own type. */
export function propsFromContext(contextOf: (name: string) => unknown): FlightlakeProps {
  const entries = Object.entries(Props.entries).flatMap(([name, { wrapped }]) => {
    const value = contextOf(name);
    if (value === undefined) return [];
    return [[name, typeof value === "string" ? fromText(value, wrapped.type) : value]];
  });
  return Object.fromEntries(entries);
}

function fromText(text: string, type: string): unknown {
  if (type === "array") return text.split(",").map((item) => item.trim());
  return !["string", "union"].includes(type) && /^(true|false|0|[1-9]\d*)$/.test(text) ? JSON.parse(text) : text;
}
