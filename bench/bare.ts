import { createRequire } from "node:module";
import { join } from "node:path";
import { mapLimited } from "../src/base/collections.js";
import { literal } from "../src/base/sql.js";
import { HEADERLESS } from "../src/input/detect/aliases.js";
import { SCHEMAS, SQL_TYPES } from "../src/lake/schema/columns.js";
import { PARQUET_OPTIONS } from "../src/lake/tables/parquet.js";
import { aggregateRoutes } from "../src/lake/tables/route-stats.js";

/**
 * The floor: DuckDB turns 38-column CSV into typed Parquet and aggregates the routes, and does nothing else. It has
 * flightlake's writer options and flightlake's tuned aggregate.
 * Usage: bare.js FILES_AT_ONCE OUTPUT_FOLDER FILE...
 */

// As the CLI loads it. An `import` would first have Node search all its files for their exports.
const { DuckDBInstance }: typeof import("@duckdb/node-api") = createRequire(import.meta.url)("@duckdb/node-api");

const [atOnce, folder = "", ...files] = process.argv.slice(2);

const columns = HEADERLESS.hadoop.map((spelling) => {
  const { name = "", type = "string" } = SCHEMAS.flights.find((column) => column.name === spelling.toLowerCase()) ?? {};
  // `0.00` is no boolean to DuckDB's CSV reader.
  return { name, read: type === "boolean" ? "TINYINT" : SQL_TYPES[type], type: SQL_TYPES[type] };
});

const instance = await DuckDBInstance.create(":memory:", { preserve_insertion_order: "false" });
await mapLimited(files, Number(atOnce), async (file, index) => {
  const connection = await instance.connect();
  const [flights, routes] = ["flights", "routes"].map((table) => literal(join(folder, `${table}-${index}.parquet`)));
  await connection.run(`COPY (SELECT ${columns.map(({ name, type }) => `${name}::${type} AS ${name}`).join(", ")}
      FROM read_csv(${literal(file)}, auto_detect = false, header = true, quote = '"', dateformat = '%m/%d/%Y %I:%M:%S %p',
        columns = {${columns.map(({ name, read }) => `${name}: '${read}'`).join(", ")}}))
    TO ${flights} (${PARQUET_OPTIONS})`);
  await connection.run(`COPY (FROM ${aggregateRoutes(`read_parquet(${flights})`)}) TO ${routes} (${PARQUET_OPTIONS})`);
  connection.closeSync();
});
