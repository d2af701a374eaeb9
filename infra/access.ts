import { Stack } from "aws-cdk-lib";
import { type Grant, type IGrantable, PolicyStatement, type Role } from "aws-cdk-lib/aws-iam";
import type { IKey } from "aws-cdk-lib/aws-kms";
import { DOWNLOAD_FOLDERS } from "../src/bts/download/folders.js";
import { dataPrefix, FOLDERS, FORMAT_KEY, REPORT_KEY } from "../src/lake/keys.js";
import { DELTA_TABLES, LOOKUP_TABLES, MONTHLY_TABLES } from "../src/lake/schema/columns.js";
import { type HandlerName, RAW_FOLDERS } from "../src/remote/names.js";
import type { Buckets } from "./buckets.js";

/** What each function may do in S3. Only `commit` changes a table, and only `vacuum` deletes a table's files. */

/** Each is a list of key prefixes. */
interface Access {
  read?: string[];
  write?: string[];
  remove?: string[];
}

interface Needs {
  lake: Access;
  raw?: Access;
  /** It reads inputs, which may be anywhere in the raw bucket or in the other input buckets. */
  readsInputs?: true;
}

const ALL = [""];
const STATE = [FOLDERS.journal, FOLDERS.states];
const LOGS = DELTA_TABLES.map((table) => `${table}/_delta_log/`);
const MONTHS = [...MONTHLY_TABLES.map(dataPrefix), FOLDERS.summaries];
const LOOKUP_FILES = LOOKUP_TABLES.map(dataPrefix);
const LOOKUPS = [...LOOKUP_FILES, FOLDERS.lookups];
const DOWNLOADS = Object.values(DOWNLOAD_FOLDERS);
const DOWNLOADING: Access = { read: DOWNLOADS, write: DOWNLOADS, remove: [DOWNLOAD_FOLDERS.partial] };

/** After losing a race, `commit` may redo a mapper's work and a reducer's, so it has their rights too. */
const NEEDS: Record<HandlerName, Needs> = {
  plan: { lake: { read: [FORMAT_KEY, ...STATE, ...LOGS], write: [FOLDERS.work] }, readsInputs: true },
  download: { lake: { read: [FOLDERS.work], write: [FOLDERS.work] }, raw: DOWNLOADING },
  map: {
    lake: { read: [FOLDERS.work], write: [FOLDERS.work] },
    // It downloads its file itself if it is called without the download step.
    raw: DOWNLOADING,
    readsInputs: true,
  },
  gather: { lake: { read: ALL, write: [FOLDERS.work, ...LOOKUPS] } },
  reduce: { lake: { read: ALL, write: [FOLDERS.work, ...MONTHS] } },
  commit: {
    lake: {
      read: ALL,
      write: [FORMAT_KEY, ...STATE, ...LOGS, ...MONTHS, FOLDERS.work, ...LOOKUPS, FOLDERS.rejects],
      remove: [FOLDERS.states],
    },
    raw: { write: [RAW_FOLDERS.runs] },
    readsInputs: true,
  },
  publish: {
    lake: { read: ALL, write: [REPORT_KEY, FOLDERS.summaries], remove: [FOLDERS.work] },
    raw: { read: [RAW_FOLDERS.runs], write: [RAW_FOLDERS.runs] },
  },
  check: { lake: { read: STATE } },
  // It commits before it deletes, and a commit completes any Delta log that a dead run left behind, and migrates the lake.
  vacuum: {
    lake: {
      read: ALL,
      write: [FORMAT_KEY, ...STATE, ...LOGS, ...LOOKUP_FILES, FOLDERS.work],
      remove: [...MONTHS, FOLDERS.states, ...LOOKUPS, FOLDERS.rejects, FOLDERS.work],
    },
  },
};

function statementsOn(bucketArn: string, { read = [], write = [], remove = [] }: Access): PolicyStatement[] {
  const allow = (actions: string[], starts: string[]): PolicyStatement[] =>
    starts.length > 0
      ? [new PolicyStatement({ actions, resources: starts.map((start) => `${bucketArn}/${start}*`) })]
      : [];
  return [
    // Without the right to list the whole bucket, S3 answers 403 for a missing key where the steps expect 404.
    ...(read.length > 0 ? [new PolicyStatement({ actions: ["s3:ListBucket"], resources: [bucketArn] })] : []),
    ...allow(["s3:GetObject"], read),
    ...allow(["s3:PutObject", "s3:AbortMultipartUpload"], write),
    ...allow(["s3:DeleteObject"], remove),
  ];
}

/** S3 uses a bucket's KMS key with the caller's rights. An upload in parts decrypts too. */
export function grantKey(grantee: IGrantable, key: IKey | undefined, use: "read" | "write"): Grant[] {
  return key ? [key.grant(grantee, "kms:Decrypt", ...(use === "write" ? ["kms:GenerateDataKey"] : []))] : [];
}

export function grantNeeds(role: Role, name: HandlerName, buckets: Buckets, inputBuckets: readonly string[]): void {
  const { lake, raw, readsInputs } = NEEDS[name];
  const others = readsInputs
    ? inputBuckets.map((bucket) => `arn:${Stack.of(buckets.raw).partition}:s3:::${bucket}`)
    : [];
  const statements = [
    ...statementsOn(buckets.lake.bucketArn, lake),
    ...statementsOn(buckets.raw.bucketArn, { ...raw, ...(readsInputs && { read: ALL }) }),
    ...others.flatMap((arn) => statementsOn(arn, { read: ALL })),
  ];
  for (const statement of statements) role.addToPolicy(statement);
  grantKey(role, buckets.keys.lake, lake.write ? "write" : "read");
  if (raw || readsInputs) grantKey(role, buckets.keys.raw, raw?.write ? "write" : "read");
}
