import { S3Client, type S3ServiceException } from "@aws-sdk/client-s3";
import { hasCode, messageOf } from "../base/errors.js";
import { StorageError } from "./storage.js";

/** The way to one bucket: its endpoint and region, how long to wait, and what its failures mean. */
export interface Bucket {
  /** Empty for AWS's own. */
  endpoint: string;
  /** `subject` is the URL that an error names. */
  call<T>(subject: string, work: (client: S3Client) => Promise<T>): Promise<T>;
}

/** A request is tried again when its connection has been silent for this long. */
const IDLE_MS = 60_000;
const MOST_ATTEMPTS = 6;
const BAD_CREDENTIALS = /ExpiredToken|InvalidToken|InvalidAccessKeyId|SignatureDoesNotMatch/;

// The SDK's notice about Node versions is for the people who choose its version.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";

export function statusOf(error: unknown): number | undefined {
  return (error as Partial<S3ServiceException> | undefined)?.$metadata?.httpStatusCode;
}

/** A request that failed for a reason that may be temporary. */
class S3RequestError extends Error {
  override name = "S3RequestError";
}

/** A process keeps one client for each bucket, so a warm function's calls share connections and credentials. */
const opened = new Map<string, { settings: string; bucket: Promise<Bucket> }>();

export function openBucket(name: string, idleMs = IDLE_MS): Promise<Bucket> {
  // A client reads the environment once, and a program may point it elsewhere between two runs.
  const variables = Object.keys(process.env).filter((variable) => variable.startsWith("AWS_"));
  const settings = JSON.stringify([idleMs, variables.map((variable) => [variable, process.env[variable]])]);
  const known = opened.get(name);
  if (known?.settings === settings) return known.bucket;
  const bucket = connect(idleMs, () => opened.delete(name));
  opened.set(name, { settings, bucket });
  return bucket;
}

/** `forget` is called when the credentials are no good, so that the next run looks for new ones. */
async function connect(idleMs: number, forget: () => void): Promise<Bucket> {
  // This client only reads the settings, and makes no connection.
  const { config } = new S3Client({});
  const endpoint = (await config.serviceConfiguredEndpoint?.()) ?? "";
  const clientFor = (region: string): S3Client =>
    new S3Client({
      region,
      forcePathStyle: endpoint !== "",
      maxAttempts: Number(process.env.AWS_MAX_ATTEMPTS) || MOST_ATTEMPTS,
      // Waiting for a free socket would count against the connection timeout, and callers limit themselves.
      requestHandler: {
        connectionTimeout: idleMs,
        socketTimeout: idleMs,
        httpAgent: { maxSockets: Number.POSITIVE_INFINITY },
        httpsAgent: { maxSockets: Number.POSITIVE_INFINITY },
      },
    });
  // Any region will do to begin with, since S3 answers with the bucket's own.
  let region = await config.region().catch(() => "us-east-1");
  let client = clientFor(region);

  /** If S3 answers that the bucket is elsewhere, moves to that region and tries once more. */
  async function inRegion<T>(work: (client: S3Client) => Promise<T>): Promise<T> {
    const asked = region;
    try {
      return await work(client);
    } catch (error) {
      const actual = (error as Partial<S3ServiceException>).$response?.headers["x-amz-bucket-region"];
      if (!actual || actual === asked) throw error;
      if (actual !== region) [region, client] = [actual, clientFor(actual)];
      return work(client);
    }
  }

  return {
    endpoint,
    call: (subject, work) =>
      inRegion(work).catch((error: unknown) => {
        if (error instanceof Error && BAD_CREDENTIALS.test(error.name)) forget();
        throw explain(error, subject, endpoint);
      }),
  };
}

/** The cause and remedy of a failure that waiting will not cure; undefined for any other. */
function lastingCause(error: Error): string | undefined {
  if (/CredentialsProviderError|TokenProviderError/.test(error.name))
    return "no AWS credentials were found. Sign in with the AWS CLI, or set AWS_PROFILE or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.";
  if (BAD_CREDENTIALS.test(error.name)) return `AWS does not accept the credentials (${error.name}). Sign in again.`;
  if (/NoSuchBucket|InvalidBucketName/.test(error.name))
    return "there is no such bucket. Check the name, or create it.";
  if (statusOf(error) === 301 || /AuthorizationHeaderMalformed|IllegalLocationConstraint/.test(error.name))
    return "the bucket is in another region. Set AWS_REGION to the bucket's.";
  if (error.name === "InvalidObjectState") return "the object is archived. Restore it in S3 first.";
  if (/^KMS\.(Disabled|KMSInvalidState|NotFound)/.test(error.name))
    return `its KMS key cannot be used (${error.message}). Enable the key or cancel its deletion, or correct the setting encryptionKey.`;
  if (statusOf(error) === 403)
    return `access is denied (${error.message}). Check the credentials, and that their policy allows s3:ListBucket as well as the object actions and any KMS key. A deployed stack reads only its own buckets and those in its setting inputBuckets.`;
  return undefined;
}

/** A failure that waiting will not cure is a `StorageError`. The others are worth a retry. */
function explain(error: unknown, subject: string, endpoint: string): unknown {
  if (!(error instanceof Error)) return error;
  const cause = lastingCause(error);
  if (cause) return new StorageError(`${subject}: ${cause}`, { cause: error });
  if (!("$metadata" in error || isCut(error))) return error;
  const detail = messageOf(error) || ("code" in error ? error.code : error.name);
  return new S3RequestError(
    `${subject}: the request to ${endpoint || "S3"} failed (${detail}). Check the network and run again.`,
    {
      cause: error,
    },
  );
}

/** Whether a response ended or stalled before its last byte, or came damaged. */
export function isCut(error: unknown): boolean {
  return (
    hasCode(error, "ECONNRESET", "ETIMEDOUT", "EPIPE", "ERR_STREAM_PREMATURE_CLOSE") ||
    (error instanceof Error && (error.name === "TimeoutError" || error.message.startsWith("Checksum mismatch")))
  );
}
