import { cpSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import { listVersions, readSnapshot } from "../../src/delta/log.js";
import type { TableName } from "../../src/lake/schema/columns.js";
import { readTable } from "../../src/lake/tables/relations.js";
import { verify } from "../../src/lake/upkeep/verify.js";
import { tempFolder } from "./files.js";
import { csv, flights } from "./flights.js";
import { type TestLake, testLake } from "./lake.js";

export const CARRIERS =
  'Code,Description\n"AA","American Airlines Inc."\n"DL","Delta Air Lines Inc."\n"9E","Endeavor Air Inc."\n';

/** A file with flights 1 to `count` of a month of 2023, all this late. */
export const monthCsv = (month: number, count: number, delay = 0) =>
  csv(flights(count, { FL_DATE: `2023-0${month}-15`, ARR_DELAY: delay }));

export const problemsOf = async (lake: TestLake) => (await verify(lake.context, lake.storage)).problems;

export const keysOf = async (lake: TestLake, folder = "") => (await lake.storage.list(folder)).map(({ key }) => key);

export function copyOf(lake: TestLake) {
  const path = join(tempFolder(), "lake");
  cpSync(lake.path, path, { recursive: true });
  return testLake(path);
}

/** Every file's bytes, to show that nothing changed. */
export function bytesOf(folder: string) {
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => join(folder, name));
  return Object.fromEntries(
    paths
      .filter((path) => statSync(path).isFile())
      .map((path) => [relative(folder, path), readFileSync(path, "base64")]),
  );
}

/** A table as another engine would see it: through its Delta log alone. */
export async function throughLog({ storage, context }: TestLake, table: TableName) {
  const log = { storage, table };
  const files = await readSnapshot(log, (await listVersions(log)).at(-1) ?? -1);
  const paths = [...files.keys()].map((path) => join(storage.url, table, path));
  return paths.length > 0 ? context.db.all(`FROM ${readTable(table, paths)} ORDER BY ALL`) : [];
}
