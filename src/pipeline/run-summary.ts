import { sum } from "../base/collections.js";
import { plural, thousands } from "../base/text.js";
import { ROWS } from "../input/problems.js";
import type { InputSummary, RunSummary } from "../lake/journal/entries.js";
import type { Decision } from "./decide/decide.js";
import { doubtWarnings } from "./doubts.js";
import { type FileContent, type InputFile, keyOf } from "./reading/input-files.js";
import type { ReduceResult } from "./work.js";

/** What a run did, as `run --json` prints it. */

export function countRejects({ tallies }: FileContent): { rejectedRows: number; badValues: number } {
  const rejectedRows = tallies[ROWS]?.count ?? 0;
  return { rejectedRows, badValues: sum(Object.values(tallies), ({ count }) => count) - rejectedRows };
}

function summariseInput({ name, verdict, content }: InputFile, loads: boolean): InputSummary {
  if (verdict)
    return {
      input: name,
      status: verdict.status,
      reason: (verdict.line ? `line ${verdict.line}: ` : "") + verdict.reason,
    };
  if (!loads || !content) return { input: name, status: "unchanged" };
  return {
    input: name,
    status: "loaded",
    table: content.table,
    rows: content.rows,
    ...countRejects(content),
    ignoredColumns: content.ignoredColumns,
  };
}

function warningsOf({ name, content }: InputFile): string[] {
  const faults = Object.entries(content?.tallies ?? {}).map(([key, { count, line, reason }]) => {
    const what = key === ROWS ? `${plural(count, "row")} rejected` : `${thousands(count)} bad ${key} set to null`;
    return `${name}: ${what}, the first on line ${line}: ${reason}. See \`flightlake rejects\`.`;
  });
  return [...faults, ...(content?.warnings ?? []).map((warning) => `${name}: ${warning}`)];
}

export function summarise(
  runId: string,
  { inputFiles, loading, reduceTasks, warnings }: Decision,
  reduced: readonly ReduceResult[],
): RunSummary {
  const flights = loading.flatMap(({ content }) => (content?.table === "flights" ? [content] : []));
  const converted = sum(flights, ({ rows }) => rows);
  const rejected = sum(flights, (content) => countRejects(content).rejectedRows);
  const superseded = sum(reduced, (month) => month.superseded);
  const loads = new Map(loading.map((file) => [keyOf(file), file]));
  return {
    runId,
    months: reduceTasks.filter(({ inputs }) => inputs.length > 0).map(({ month }) => month),
    rows: {
      read: converted + rejected,
      loaded: converted - superseded,
      rejected,
      superseded,
      replaced: sum(reduced, (month) => month.replaced),
    },
    inputs: inputFiles.map((file) => summariseInput(loads.get(keyOf(file)) ?? file, loads.has(keyOf(file)))),
    warnings: [
      ...inputFiles.filter((file) => loads.has(keyOf(file))).flatMap(warningsOf),
      ...warnings,
      ...doubtWarnings(
        reduceTasks.map(({ month }, index) => ({ month, doubts: (reduced[index] as ReduceResult).doubts })),
      ),
    ],
    committed: loading.length > 0,
  };
}
