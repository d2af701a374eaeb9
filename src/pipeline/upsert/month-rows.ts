import { mapLimited, unique } from "../../base/collections.js";
import { literal } from "../../base/sql.js";
import type { Column } from "../../delta/actions.js";
import { checkedPath } from "../../lake/journal/stored-files.js";
import { SCHEMAS } from "../../lake/schema/columns.js";
import { readAirports } from "../../lake/tables/lookups.js";
import { filledColumns, readColumns } from "../../lake/tables/relations.js";
import { PARALLEL_REQUESTS } from "../../storage/storage.js";
import type { StepContext } from "../messages.js";
import type { ReduceTask, StagedFile } from "../work.js";
import { type AirportRef, airportCompleter, type Mention, readMentions } from "./airports.js";
import { ALWAYS_READ } from "./same-flight.js";

/** A month's flights, the lake's and the run's, as one relation in which each airport is named in one way. */

export const LAKE_RANK = 0;

export interface RankedFile extends Omit<StagedFile, "month"> {
  /** `LAKE_RANK` for the lake's own files, then 1, 2, ... for the run's inputs. The higher wins. */
  rank: number;
}

export interface FetchedFile extends RankedFile {
  path: string;
  /** Among the month's files. */
  position: number;
  /** Whether some airport in it is completed or renamed. */
  isCompleted: boolean;
}

export interface MonthRows {
  files: FetchedFile[];
  /** Those with a value in some file, and those that the same-flight rule reads. */
  columns: Column[];
  /** The rows of some of the files, each with a `row_id` and its file's `rank`. */
  of(files: readonly FetchedFile[]): string;
  /** As `of`, with the airports as the files name them. */
  asStored(files: readonly FetchedFile[]): string;
}

export function filesOfTask({ held, replace, inputs }: ReduceTask): RankedFile[] {
  const own =
    held && !replace
      ? held.flights.map((file) => ({ ...file, idOnly: held.idOnly, codeOnly: held.codeOnly, rank: LAKE_RANK }))
      : [];
  return [...own, ...inputs.flatMap(({ staged }, index) => staged.map((file) => ({ ...file, rank: index + 1 })))];
}

/** An airport as one file has it, and as it is to be. */
interface Completion extends Mention {
  to: AirportRef;
}

/** A `row_id` is a file's position times this, plus the row's position in the file. */
export const ROWS_PER_FILE = 2 ** 32;

function rowsOf(files: readonly FetchedFile[], columns: readonly Column[], completions: readonly Completion[]): string {
  const perFile = (value: (file: FetchedFile) => number): string =>
    `[${files.map(value).join(", ")}][file_index::INTEGER + 1]`;
  const rows = `(SELECT *, ${perFile(({ position }) => position)} * ${ROWS_PER_FILE} + file_row_number AS row_id, ${perFile(({ rank }) => rank)} AS rank
    FROM ${readColumns(
      columns,
      files.map(({ path }) => path),
    )})`;
  if (completions.length === 0) return rows;
  // Id and code are joined as one text, since either may be null and null equals nothing.
  const values = unique(
    completions.map(
      ({ id, code, to }) =>
        `(${literal(`${id ?? ""} ${code ?? ""}`)}, ${literal(to.id)}::INTEGER, ${literal(to.code)}::VARCHAR)`,
    ),
  );
  const ends = ["origin", "dest"];
  const replaced = ends.map(
    (end) =>
      `coalesce(${end}_as.id, ${end}_airport_id) AS ${end}_airport_id, coalesce(${end}_as.code, ${end}) AS ${end}`,
  );
  const joins = ends.map(
    (end) =>
      `LEFT JOIN (VALUES ${values.join(", ")}) ${end}_as(given, id, code) ON ${end}_as.given = concat(${end}_airport_id, ' ', ${end})`,
  );
  return `(SELECT flight.* REPLACE (${replaced.join(", ")}) FROM ${rows} flight ${joins.join(" ")})`;
}

async function findCompletions(
  context: StepContext,
  task: ReduceTask,
  files: readonly FetchedFile[],
): Promise<Completion[]> {
  // One input that names every airport both ways has nothing to complete or to disagree with.
  if (files.every(({ rank, idOnly, codeOnly }) => rank === files[0]?.rank && !idOnly && !codeOnly)) return [];
  const mentions = await readMentions(
    context.db,
    files.map(({ path }) => path),
  );
  const incomplete = mentions.some(({ id, code }) => id === null || code === null);
  const lookups = incomplete ? await readAirports(context.db, context.lake, task.lookups) : [];
  const complete = airportCompleter(mentions, (file) => files[file]?.rank ?? 0, lookups);
  return mentions
    .map((mention) => ({ ...mention, to: complete(mention) }))
    .filter(({ id, code, to }) => to.id !== id || to.code !== code);
}

export async function fetchMonth(context: StepContext, task: ReduceTask): Promise<MonthRows> {
  const ranked = filesOfTask(task);
  const paths = await mapLimited(ranked, PARALLEL_REQUESTS, (file) => checkedPath(context.lake, file));
  const files = ranked.map((file, position) => ({
    ...file,
    position,
    path: paths[position] ?? "",
    isCompleted: false,
  }));
  const completions = await findCompletions(context, task, files);
  for (const { file } of completions) (files[file] as FetchedFile).isCompleted = true;
  const needed = new Set([...(await filledColumns(context.db, paths)), ...ALWAYS_READ]);
  const columns = SCHEMAS.flights.filter(({ name }) => needed.has(name));
  return {
    files,
    columns,
    of: (some) => rowsOf(some, columns, completions),
    asStored: (some) => rowsOf(some, columns, []),
  };
}
