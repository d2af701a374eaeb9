import type { Stack } from "aws-cdk-lib";
import { Grant, type IGrantable } from "aws-cdk-lib/aws-iam";
import { DELTA_TABLES } from "../src/lake/schema/columns.js";
import { RAW_FOLDERS } from "../src/remote/names.js";
import { grantKey } from "./access.js";
import type { Buckets } from "./buckets.js";

/** What querying the tables in Athena takes: the workgroup, the catalog, the tables' files and a place for results. */

const IN_WORKGROUP = [
  "GetWorkGroup",
  "StartQueryExecution",
  "StopQueryExecution",
  "GetQueryExecution",
  "BatchGetQueryExecution",
  "ListQueryExecutions",
  "GetQueryResults",
  "GetQueryResultsStream",
  "GetQueryRuntimeStatistics",
  "ListNamedQueries",
  "GetNamedQuery",
  "BatchGetNamedQuery",
  "CreatePreparedStatement",
  "GetPreparedStatement",
  "ListPreparedStatements",
  "UpdatePreparedStatement",
  "DeletePreparedStatement",
];
const IN_DATA_CATALOG = ["GetDataCatalog", "ListDatabases", "GetDatabase", "ListTableMetadata", "GetTableMetadata"];
/** The console and drivers call these, and IAM cannot narrow them to a resource. */
const IN_ACCOUNT = ["ListWorkGroups", "ListDataCatalogs", "ListEngineVersions"];
const IN_GLUE = [
  "GetDatabase",
  "GetDatabases",
  "GetTable",
  "GetTables",
  "GetPartition",
  "GetPartitions",
  "BatchGetPartition",
];

/** `name` is the workgroup's and the database's. */
export function grantQuery(grantee: IGrantable, stack: Stack, { raw, lake, keys }: Buckets, name: string): Grant {
  const allow = (service: string, actions: string[], resourceArns: string[]): Grant =>
    Grant.addToPrincipal({ grantee, actions: actions.map((action) => `${service}:${action}`), resourceArns });
  const arn = (service: string) => (resource: string) => stack.formatArn({ service, resource });
  const glueResources = ["catalog", `database/${name}`, `table/${name}/*`].map(arn("glue"));
  const tables = DELTA_TABLES.map((table) => lake.arnForObjects(`${table}/*`));
  const results = [raw.arnForObjects(`${RAW_FOLDERS.athena}*`)];
  return [
    allow("athena", IN_WORKGROUP, [arn("athena")(`workgroup/${name}`)]),
    allow("athena", IN_DATA_CATALOG, [arn("athena")("datacatalog/AwsDataCatalog")]),
    allow("athena", IN_ACCOUNT, ["*"]),
    allow("glue", IN_GLUE, glueResources),
    // Athena needs it where Lake Formation governs the bucket. It gives no data without a grant there.
    allow("lakeformation", ["GetDataAccess"], ["*"]),
    allow("s3", ["GetBucketLocation", "ListBucket"], [lake.bucketArn, raw.bucketArn]),
    allow("s3", ["ListBucketMultipartUploads"], [raw.bucketArn]),
    allow("s3", ["GetObject"], tables),
    allow("s3", ["GetObject", "PutObject", "AbortMultipartUpload", "ListMultipartUploadParts"], results),
    ...grantKey(grantee, keys.lake, "read"),
    ...grantKey(grantee, keys.raw, "write"),
  ].reduce((all, grant) => all.combine(grant));
}
