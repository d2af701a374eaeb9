import { Aspects, Duration, RemovalPolicy, Stack, Validations } from "aws-cdk-lib";
import { type IKey, Key } from "aws-cdk-lib/aws-kms";
import { BlockPublicAccess, Bucket, BucketEncryption, type CfnBucket, type IBucket } from "aws-cdk-lib/aws-s3";
import type { Construct } from "constructs";
import { UsageError } from "../src/base/errors.js";
import { DOWNLOAD_FOLDERS } from "../src/bts/download/folders.js";
import { FOLDERS } from "../src/lake/keys.js";
import { RAW_FOLDERS } from "../src/remote/names.js";
import type { Settings } from "./settings.js";

export interface Buckets {
  /** Inputs, BTS's archives, run summaries and Athena's results. */
  raw: IBucket;
  lake: IBucket;
  /** The KMS key of each, if it has one. */
  keys: { raw: IKey | undefined; lake: IKey | undefined };
}

/** Staged files outlive the longest execution, and leave time to redrive one that failed. */
const STAGING_DAYS = 7;

/** When the objects under these prefixes expire. Nobody needs their old versions. */
const EXPIRY_DAYS = {
  Raw: {
    [RAW_FOLDERS.uploads]: STAGING_DAYS,
    [RAW_FOLDERS.runs]: 90,
    [RAW_FOLDERS.athena]: 30,
    [DOWNLOAD_FOLDERS.partial]: 30,
  },
  Lake: { [FOLDERS.work]: STAGING_DAYS },
};

function createBucket(scope: Construct, id: "Raw" | "Lake", key: IKey | undefined, oldVersionDays: number): Bucket {
  const bucket = new Bucket(scope, id, {
    blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
    ...(key ? { encryptionKey: key, bucketKeyEnabled: true } : { encryption: BucketEncryption.S3_MANAGED }),
    enforceSSL: true,
    versioned: true,
    // Not RETAIN_ON_UPDATE_OR_DELETE: LocalStack does not know it, and would delete the lake with the stack.
    removalPolicy: RemovalPolicy.RETAIN,
    lifecycleRules: [
      {
        abortIncompleteMultipartUploadAfter: Duration.days(2),
        noncurrentVersionExpiration: Duration.days(oldVersionDays),
        expiredObjectDeleteMarker: true,
      },
      ...Object.entries(EXPIRY_DAYS[id]).map(([prefix, days]) => ({
        prefix,
        expiration: Duration.days(days),
        noncurrentVersionExpiration: Duration.days(1),
      })),
    ],
  });
  // A bucket that outlives the stack, or that the next one adopts, must still refuse requests without TLS.
  bucket.policy?.applyRemovalPolicy(RemovalPolicy.RETAIN);
  Validations.of(bucket).acknowledge({
    id: "AwsSolutions-S1",
    reason: "The data is public and the lake's journal records every change, so access logs would add only cost.",
  });
  return bucket;
}

function sendEvents(raw: IBucket, isAdopted: boolean): void {
  if (!isAdopted) {
    // `enableEventBridgeNotification` deploys a function of CDK's to set this, which only an adopted bucket needs.
    (raw.node.defaultChild as CfnBucket).notificationConfiguration = {
      eventBridgeConfiguration: { eventBridgeEnabled: true },
    };
    // That function overwrites the whole setting, so it must be told too once the user's own notification brings it in.
    Aspects.of(raw).add({
      visit(node) {
        if (node === raw && raw.node.tryFindChild("Notifications")) raw.enableEventBridgeNotification();
      },
    });
    return;
  }
  raw.enableEventBridgeNotification();
  const handler = Stack.of(raw).node.children.find(({ node }) => node.id.startsWith("BucketNotificationsHandler"));
  if (!handler) return;
  Validations.of(handler).acknowledge({
    id: "AwsSolutions-IAM4",
    reason: "CDK makes this function and its role, to turn on the adopted bucket's events.",
  });
}

export function createBuckets(scope: Construct, settings: Settings): Buckets {
  const { rawBucket, lakeBucket, encryptionKey, oldVersionDays } = settings;
  const key = typeof encryptionKey === "string" ? Key.fromKeyArn(scope, "Key", encryptionKey) : encryptionKey;
  const bucketOf = (id: "Raw" | "Lake", adopted: IBucket | string | undefined): IBucket =>
    typeof adopted === "string"
      ? Bucket.fromBucketName(scope, id, adopted)
      : (adopted ?? createBucket(scope, id, key, oldVersionDays));
  const [raw, lake] = [bucketOf("Raw", rawBucket), bucketOf("Lake", lakeBucket)];
  if (raw.bucketName === lake.bucketName) throw new UsageError("lakeBucket and rawBucket must be two buckets.");
  sendEvents(raw, rawBucket !== undefined);
  return { raw, lake, keys: { raw: raw.encryptionKey ?? key, lake: lake.encryptionKey ?? key } };
}
