import type { Command } from "commander";
import { lakeAsOf } from "../../lake/journal/open.js";
import { SCHEMAS } from "../../lake/schema/columns.js";
import { prepareUserSql } from "../../lake/sql/user-sql.js";
import { showingFetches } from "../fetching.js";
import { type OutputOptions, printQuery, withOutputOptions } from "../output.js";
import { placesOf } from "../rows/file.js";
import { inWorkspace, lakeOf } from "../session.js";

const EXAMPLES = `
Tables: ${Object.keys(SCHEMAS).join(", ")}.

Examples:
  flightlake sql "DESCRIBE flights"
  flightlake sql "SELECT airline, sum(nr_late) AS late FROM route_stats GROUP BY 1 ORDER BY 2 DESC"
  flightlake sql "FROM flights WHERE origin = 'JFK'" --out jfk.parquet`;

export function addSql(program: Command): void {
  withOutputOptions(program.command("sql"))
    .description("query the lake with read-only DuckDB SQL")
    .argument("<query>", "one SELECT")
    .option("--as-of <run-id>", "read the lake as that run left it")
    .addHelpText("after", EXAMPLES)
    .action(async (sql: string, options: OutputOptions & { asOf?: string }, command: Command) => {
      const head = showingFetches(await lakeOf(command));
      const lake = options.asOf === undefined ? head : await lakeAsOf(head, options.asOf);
      await inWorkspace(async ({ db }) => {
        await prepareUserSql(db, lake, sql, options.out && (await placesOf(options.out)).draft);
        await printQuery(db, sql, options);
      });
    });
}
