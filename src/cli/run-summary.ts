import { EQUAL } from "../analyses/reconcile/stored.js";
import { groupBy, unique } from "../base/collections.js";
import { nameMonths } from "../base/months.js";
import { plural, someOf, thousands } from "../base/text.js";
import type { RunSummary, TotalsCheck } from "../lake/journal/entries.js";
import { say, toJson, write, writeLines } from "./terminal.js";

function describeTotals({ equal, differing }: TotalsCheck): string {
  const parts = [
    equal.length > 0 && `${nameMonths(equal)} ${EQUAL}`,
    differing.length > 0 &&
      `${nameMonths(differing)} different from ${equal.length > 0 ? "them" : "BTS's published totals"}`,
  ];
  return parts.filter(Boolean).join("; ") || "not compared";
}

function describe({ runId, months, rows, inputs, committed, totals, report }: RunSummary): string[] {
  const statuses = [...groupBy(inputs, ({ status }) => status)].map(
    ([status, group]) => `${thousands(group.length)} ${status}`,
  );
  const lookups = unique(inputs.flatMap(({ table }) => (table && table !== "flights" ? [table] : [])));
  const ignoredColumns = unique(inputs.flatMap((input) => input.ignoredColumns ?? []));
  const counts = (["read", "loaded", "rejected", "superseded", "replaced"] as const).map(
    (name) => `${thousands(rows[name])} ${name}`,
  );
  const lines = [
    ["Inputs", statuses.join(", ")],
    ["Rows", rows.read > 0 && counts.join(", ")],
    ["Months", months.length > 0 && nameMonths(months)],
    ["Lookups", lookups.join(", ")],
    ["Unused", ignoredColumns.length > 0 && `${plural(ignoredColumns.length, "column")}: ${someOf(ignoredColumns, 8)}`],
    ["Totals", totals && describeTotals(totals)],
    ["Report", report],
  ] as const;
  return [
    committed
      ? `Run ${runId} loaded ${plural(rows.loaded, "flight")} in ${plural(months.length, "month")}.`
      : "Nothing changed.",
    ...lines.flatMap(([label, text]) => (text ? [`  ${label.padEnd(8)} ${text}`] : [])),
  ];
}

/** Prints what a run did, and sets the exit status. */
export async function printSummary(summary: RunSummary, asJson: boolean): Promise<void> {
  for (const warning of summary.warnings) say(`warning: ${warning}`);
  for (const note of summary.totals?.notes ?? []) say(`note: ${note}`);
  for (const { input, status, reason } of summary.inputs) if (reason) say(`${status}: ${input}: ${reason}`);
  if (summary.inputs.some(({ status }) => status === "refused")) process.exitCode = 1;
  await (asJson ? write(`${toJson(summary)}\n`) : writeLines(describe(summary)));
}
