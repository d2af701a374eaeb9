import { type QueryOptions, runQuery } from "../../src/analyses/query.js";
import { openLake } from "../../src/lake/journal/open.js";
import type { TestLake } from "./lake.js";

/** `flightlake query`, in this process. */
export async function ask(lake: TestLake, name: string, options: QueryOptions = {}, storage = lake.storage) {
  return runQuery(await openLake(storage), lake.context, name, options);
}
