import { rm } from "node:fs/promises";
import { unique } from "../base/collections.js";
import { describeMonths, type Month, monthOf } from "../base/months.js";
import type { Change } from "../lake/journal/commit.js";
import { filesOf } from "../lake/journal/state.js";
import { storedFiles } from "../lake/journal/stored-files.js";
import { DELTA_TABLES, type DeltaTable, MONTHLY_TABLES, SCHEMAS } from "../lake/schema/columns.js";
import { writeParquet } from "../lake/tables/parquet.js";
import { relationOf } from "../lake/tables/relations.js";
import { record, setAside } from "../lake/upkeep/mending.js";
import { changesTo } from "../lake/upkeep/table-changes.js";
import { type DamagedLake, damagedAmong, loggedKeys } from "./damaged-lake.js";
import { noteStatistics } from "./months.js";
import { areSameFlights, foreignRows } from "./same-rows.js";

/** Brings the Delta logs back to the lake's own files, and keeps what other engines wrote that those do not have. */

/** Sets aside other engines' files of a table, unless they are a month's own rows. Gives the months that lose flights so. */
async function keepForeign(damaged: DamagedLake, table: DeltaTable): Promise<Month[]> {
  const own = new Set(storedFiles(damaged.head.state).map(({ key }) => key));
  const foreignIn = (month?: Month): string[] => loggedKeys(damaged, table, month).filter((key) => !own.has(key));
  if (table !== "flights") {
    for (const key of foreignIn()) await setAside(damaged, key);
    return [];
  }
  const partitions = [...damaged.inspection.logged.flights.values()].map(({ partitionValues }) => partitionValues);
  const changed: Month[] = [];
  for (const month of unique(partitions.map((at) => monthOf(Number(at?.year), Number(at?.month)))).sort()) {
    if (foreignIn(month).length === 0) continue;
    const rows = damaged.head.state.months[month] && (await foreignRows(damaged, table, month));
    if (rows && (await areSameFlights(damaged, month, rows))) continue;
    for (const key of foreignIn(month)) await setAside(damaged, key);
    // Where the lake's own files are lost, these rows took their place.
    if (damagedAmong(damaged, filesOf(damaged.head.state, table, [month])).length === 0) changed.push(month);
  }
  return changed;
}

export async function mendTables(damaged: DamagedLake): Promise<Change["tables"]> {
  const { storage, state, inspection, statistics } = damaged;
  for (const table of DELTA_TABLES) {
    const problems = inspection.logProblems.filter(({ where }) => where.split("/")[0] === table);
    const changed = problems.length > 0 ? await keepForeign(damaged, table) : [];
    const lost =
      changed.length > 0 ? `What another engine wrote to ${describeMonths(changed)}. Its files are set aside.` : null;
    for (const problem of problems) record(damaged, problem, "The Delta log lists the lake's own files again.", lost);
  }

  const again = new Set(inspection.misdescribed.map(({ where }) => where));
  for (const problem of inspection.misdescribed) {
    const key = problem.where;
    const table = MONTHLY_TABLES.find((each) => key.startsWith(`${each}/`)) ?? "flights";
    // Only the writer reports statistics, so the rows are written once more, to be thrown away.
    const copy = await writeParquet(damaged, `FROM ${await relationOf(storage, table, [key])}`, SCHEMAS[table]);
    await rm(copy.path);
    noteStatistics(damaged, table, { key, stats: copy.stats });
    record(damaged, problem, "Its statistics were worked out again.");
  }
  return changesTo(state, inspection.logged, statistics, again);
}
