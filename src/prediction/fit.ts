import type { Database } from "../base/database.js";
import { list } from "../base/sql.js";
import type { FlightColumn } from "../lake/schema/columns.js";
import { type BoostOptions, boost } from "../models/trees/boost.js";
import type { Forest } from "../models/trees/forest.js";
import { type BinnedRows, type Binning, MISSING } from "../models/trees/histogram.js";
import { encoded, type Feature, readLabelled, readSorted } from "./encoding.js";
import { isCategory } from "./feature-sets.js";

/** Fits trees to rows in DuckDB, which does the binning. `rows` is a relation with the features and a `label`. */

export interface Fitted {
  forest: Forest;
  features: Feature[];
}

const MOST_BINS = 255;
/** Far more than there are airports. Rarer codes count as missing. */
const MOST_CATEGORIES = 2000;

async function categoriesOf(db: Database, rows: string, name: string): Promise<string[]> {
  const found = await db.all<{ code: string }>(
    `SELECT code FROM (SELECT ${name} AS code FROM ${rows} WHERE code IS NOT NULL
      GROUP BY code ORDER BY count(*) DESC, code LIMIT ${MOST_CATEGORIES}) ORDER BY code`,
  );
  return found.map(({ code }) => code);
}

/**
 * With few values, each has a bin. Otherwise values share bins by the square root of their counts: by the counts
 * themselves, every delay over four hours would fall in one bin.
 */
async function edgesOf(db: Database, rows: string, name: string): Promise<number[]> {
  const starts = await db.all<{ start: number }>(
    `WITH counted AS (SELECT ${name} AS value, ceil(sqrt(count(*)))::BIGINT AS weight FROM ${rows} WHERE value IS NOT NULL GROUP BY value),
      binned AS (SELECT value, if(count(*) OVER () <= ${MOST_BINS}, value,
        (sum(weight) OVER (ORDER BY value) - weight) * ${MOST_BINS} // sum(weight) OVER ()) AS bin FROM counted)
    SELECT min(value) AS start FROM binned GROUP BY bin ORDER BY start`,
  );
  return starts.slice(1).map(({ start }) => start);
}

async function readBinned(db: Database, rows: string, features: readonly (Feature & Binning)[]): Promise<BinnedRows> {
  // Each distinct value's bin is worked out once, and joined to the rows.
  const joins = features.map((feature) => {
    const index =
      "edges" in feature
        ? `len(list_filter(${list(feature.edges)}::INTEGER[], lambda edge: edge <= ${feature.name}))`
        : encoded(feature);
    return `LEFT JOIN (SELECT *, ${index}::INTEGER + 1 AS ${feature.name}_bin FROM (SELECT DISTINCT ${feature.name} FROM ${rows}))
      USING (${feature.name})`;
  });
  const bins = features.map(({ name }) => `${name}_bin`);
  const merged = `(SELECT ${bins.map((bin) => `coalesce(${bin}, ${MISSING})::USMALLINT AS ${bin}`).join(", ")},
    count(*) AS alike, sum(label) / count(*) AS mean FROM ${rows} ${joins.join(" ")} GROUP BY ALL)`;
  const read = await readSorted(db, { bins, counts: ["alike"], labels: ["mean"] }, merged);
  return { ...read, features, bins: new Uint16Array(read.bins) };
}

/** `validationRows`, another such relation, tell when to stop. Bins and categories come from `rows` alone. */
export async function fitTrees(
  db: Database,
  rows: string,
  names: readonly FlightColumn[],
  { validationRows, ...options }: Omit<BoostOptions, "validation"> & { validationRows?: string | undefined },
): Promise<Fitted> {
  const features: (Feature & Binning)[] = await Promise.all(
    names.map(async (name) =>
      isCategory(name)
        ? { name, categories: await categoriesOf(db, rows, name) }
        : { name, edges: await edgesOf(db, rows, name) },
    ),
  );
  const validation = validationRows ? await readLabelled(db, features.map(encoded), validationRows) : undefined;
  const forest = await boost(await readBinned(db, rows, features), { ...options, validation });
  return { forest, features: features.map(({ name, categories }) => ({ name, categories })) };
}
