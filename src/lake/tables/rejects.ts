import { list, readParquet } from "../../base/sql.js";
import type { Lake } from "../journal/open.js";
import { heldFiles } from "../journal/state.js";
import { localPaths } from "./relations.js";

/** A query for the rows and values set aside from the inputs that the lake holds. */
export async function rejectsQuery({ storage, state }: Lake, runId?: string): Promise<string> {
  const inputs = heldFiles(state).filter((input) => !runId || input.runId === runId);
  const files = inputs.flatMap((input, order) => input.rejects.map((file) => ({ ...input, ...file, order })));
  const perFile = (values: (string | number)[]): string => `${list(values)}[file_index::INTEGER + 1]`;
  const none = `(SELECT 0 AS file_index, 0 AS line, '' AS "column", '' AS value, '' AS reason, '' AS text WHERE false)`;
  return `SELECT ${perFile(files.map(({ name }) => name))} AS input, line + ${perFile(files.map(({ lineOffset }) => lineOffset))} AS line,
      CASE WHEN "column" IS NULL THEN 'row' ELSE 'value' END AS kind, "column", value, reason, text,
      ${perFile(files.map((file) => file.runId))} AS run_id
    FROM ${
      files.length > 0
        ? readParquet(
            await localPaths(
              storage,
              files.map(({ key }) => key),
            ),
          )
        : none
    }
    ORDER BY ${perFile(files.map(({ order }) => order))}, 2, "column"`;
}
