import { join } from "node:path";
import { sum } from "../src/base/collections.js";
import type { Database } from "../src/base/database.js";
import { withWorkspace } from "../src/base/workspace.js";
import { runLocally } from "../src/pipeline/local.js";
import { folderStorage } from "../src/storage/folder.js";
import { monthFiles, shuffledFile } from "./data.js";
import { benchArguments, machine, median, round } from "./measure.js";

/**
 * Where the CPU time of a load goes, with one statement at a time on one thread, start-up and report aside.
 * Usage: npm run bench:profile -- [MONTHS] [ROUNDS] [zip|csv|shuffled]
 */

const { months, rounds, isPicked } = benchArguments({ months: 1, rounds: 3, only: "zip|csv" });

const SHAPES = {
  zip: () => monthFiles("zip", months),
  csv: () => monthFiles("csv", months),
  shuffled: () => shuffledFile(months),
};

const OUTSIDE_DUCKDB = "unpacking, scan, checksums and storage";

/** The first pattern that a statement matches names its part. */
const PARTS: [RegExp, string][] = [
  [/read_csv/, "CSV to Parquet"],
  [/ AS odd\b/, "checking the Parquet"],
  [/quantile_disc/, "route aggregate"],
  [/ AS grain\b/, "monthly summary"],
  [/^COPY.* AS row_id/s, "merging a month's small files"],
  [/ AS "airline"/, "names and route_stats"],
  [/./, "other statements"],
];

/** CPU seconds by part. */
function profile(inputs: string[]): Promise<Map<string, number>> {
  const spent = new Map([OUTSIDE_DUCKDB, ...PARTS.map(([, part]) => part)].map((part) => [part, 0]));
  let last = process.cpuUsage();
  let previous: Promise<unknown> = Promise.resolve();

  function charge(part: string): void {
    const { user, system } = process.cpuUsage(last);
    spent.set(part, (spent.get(part) ?? 0) + (user + system) / 1e6);
    last = process.cpuUsage();
  }

  function timed<T>(sql: string, statement: () => Promise<T>): Promise<T> {
    const result = previous.then(() => {
      charge(OUTSIDE_DUCKDB);
      return statement().finally(() => charge(PARTS.find(([pattern]) => pattern.test(sql))?.[1] ?? ""));
    });
    previous = result.catch(() => {});
    return result;
  }

  return withWorkspace({ threads: 1 }, async ({ db: real, scratch }) => {
    const db: Database = {
      ...real,
      run: (sql) => timed(sql, () => real.run(sql)),
      all: (sql) => timed(sql, () => real.all(sql)),
    };
    await runLocally({ db, scratch, lake: folderStorage(join(scratch, "lake")), withoutReport: true }, { inputs });
    charge(OUTSIDE_DUCKDB);
    return spent;
  });
}

for (const [shape, filesOf] of Object.entries(SHAPES).filter(([shape]) => isPicked(shape))) {
  const inputs = await filesOf();
  const runs: Map<string, number>[] = [];
  while (runs.length < rounds) runs.push(await profile(inputs));
  const parts = [...(runs[0]?.keys() ?? [])].map((part) => ({
    part,
    seconds: median(runs.map((run) => run.get(part) ?? 0)),
  }));
  const total = sum(parts, ({ seconds }) => seconds);
  console.log(
    `\n${shape}, ${months} months' flights: ${round(total)} CPU seconds, median of ${rounds} rounds, ${machine()}`,
  );
  console.table(
    parts.map(({ part, seconds }) => ({
      part,
      "CPU seconds": round(seconds),
      "%": Math.round((100 * seconds) / total),
    })),
  );
}
