import { Stack } from "aws-cdk-lib";
import { CfnNamedQuery, CfnWorkGroup } from "aws-cdk-lib/aws-athena";
import { CfnDatabase, CfnTable } from "aws-cdk-lib/aws-glue";
import type { Construct } from "constructs";
import type { ColumnType } from "../src/delta/actions.js";
import { DELTA_TABLES, type DeltaTable, partitionColumnsOf, SCHEMAS } from "../src/lake/schema/columns.js";
import { RAW_FOLDERS } from "../src/remote/names.js";
import type { Buckets } from "./buckets.js";
import { SAVED_QUERIES } from "./saved-queries.js";

const GLUE_TYPES: Record<ColumnType, string> = {
  date: "date",
  integer: "int",
  long: "bigint",
  double: "double",
  string: "string",
  boolean: "boolean",
};

function glueColumns(table: DeltaTable, partitions: boolean): CfnTable.ColumnProperty[] {
  return SCHEMAS[table]
    .filter(({ name }) => partitionColumnsOf(table).includes(name) === partitions)
    .map(({ name, type, description }) => ({ name, type: GLUE_TYPES[type], comment: description }));
}

/** Athena finds files and partitions in the Delta logs, so nothing here changes when data is loaded. */
export function createCatalog(scope: Construct, { raw, lake, keys }: Buckets, name: string): void {
  const catalogId = Stack.of(scope).account;
  const database = new CfnDatabase(scope, "Database", {
    catalogId,
    databaseInput: { name, description: "US airline on-time data, loaded by flightlake" },
  });
  for (const table of DELTA_TABLES) {
    const location = lake.s3UrlForObject(table);
    new CfnTable(scope, table, {
      catalogId,
      databaseName: database.ref,
      tableInput: {
        name: table,
        tableType: "EXTERNAL_TABLE",
        parameters: { EXTERNAL: "TRUE", "spark.sql.sources.provider": "delta" },
        partitionKeys: glueColumns(table, true),
        storageDescriptor: {
          location,
          columns: glueColumns(table, false),
          serdeInfo: { parameters: { "serialization.format": "1", path: location } },
        },
      },
    });
  }
  const workGroup = new CfnWorkGroup(scope, "WorkGroup", {
    name,
    // Otherwise a workgroup that has ever run a query cannot be deleted.
    recursiveDeleteOption: true,
    workGroupConfiguration: {
      engineVersion: { selectedEngineVersion: "Athena engine version 3" },
      enforceWorkGroupConfiguration: true,
      resultConfiguration: {
        outputLocation: raw.s3UrlForObject(RAW_FOLDERS.athena),
        encryptionConfiguration: keys.raw
          ? { encryptionOption: "SSE_KMS", kmsKey: keys.raw.keyArn }
          : { encryptionOption: "SSE_S3" },
      },
    },
  });
  for (const [title, queryString] of Object.entries(SAVED_QUERIES)) {
    new CfnNamedQuery(scope, title, { name: title, queryString, database: database.ref, workGroup: workGroup.ref });
  }
}
