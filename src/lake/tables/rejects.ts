import { list, readParquet } from "../../base/sql.js";
import type { Lake } from "../journal/open.js";
import { heldFiles } from "../journal/state.js";
import { localPaths } from "./relations.js";

const NO_REJECTS = `(SELECT 0 AS file_index, 0 AS line, '' AS "column", '' AS value, '' AS reason, '' AS text WHERE false)`;

/** A query for the rows and values set aside from the inputs that the lake holds. */
export async function rejectsQuery({ storage, state }: Lake, runId?: string): Promise<string> {
  const inputs = heldFiles(state).filter((input) => !runId || input.runId === runId);
  const files = inputs.flatMap((input, order) => input.rejects.map((file) => ({ ...input, ...file, order })));
  // DuckDB's `file_index` says which Parquet file a row is from, and so picks that file's value from a list.
  const perFile = (values: (string | number)[]): string => `${list(values)}[file_index::INTEGER + 1]`;
  const keys = files.map(({ key }) => key);
  const rejects = keys.length > 0 ? readParquet(await localPaths(storage, keys)) : NO_REJECTS;
  return `SELECT ${perFile(files.map(({ name }) => name))} AS input,
      line + ${perFile(files.map(({ lineOffset }) => lineOffset))} AS line,
      CASE WHEN "column" IS NULL THEN 'row' ELSE 'value' END AS kind, "column", value, reason, text,
      ${perFile(files.map((file) => file.runId))} AS run_id
    FROM ${rejects}
    ORDER BY ${perFile(files.map(({ order }) => order))}, 2, "column"`;
}
