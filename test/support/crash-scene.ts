import { isDeepStrictEqual } from "node:util";
import { expect } from "vitest";
import { DELTA_TABLES } from "../../src/lake/schema/columns.js";
import { vacuum } from "../../src/lake/upkeep/vacuum.js";
import { csv, flight } from "./flights.js";
import type { TestLake } from "./lake.js";
import { testLake } from "./lake.js";
import { formatOneLake } from "./old-lakes.js";
import { bytesOf, CARRIERS, copyOf, keysOf, monthCsv, problemsOf, throughLog } from "./upkeep.js";

const logsOf = (lake: TestLake) => Promise.all(DELTA_TABLES.map((table) => throughLog(lake, table)));

/** A run that corrects one month, adds another, rejects a row and brings a lookup, to be cut off anywhere. */
export async function crashScene(start: "a new lake" | "a lake with flights" | "a lake of format 1") {
  const base = await (start === "a lake of format 1" ? formatOneLake() : testLake());
  if (start === "a new lake") await base.storage.write("notes.txt", "mine");
  if (start === "a lake with flights") await base.load(monthCsv(1, 3));
  const rows = [flight({ ARR_DELAY: 20 }), flight({ FL_DATE: "2023-02-01" }), flight({ ORIGIN: null })];
  const inputs = [base.file(csv(rows)), ...(start === "a lake with flights" ? [base.file(CARRIERS)] : [])];
  const clean = await copyOf(base);
  await clean.run(inputs);
  const [before, after] = [await logsOf(base), await logsOf(clean)];
  await vacuum(clean.storage, { retainMs: 0 });
  const dataFiles = async (lake: TestLake) =>
    (await keysOf(lake)).filter((key) => /^\w+\/(year=|part-).*parquet$/.test(key));

  return {
    inputs,
    newLake: () => copyOf(base),
    /** Each table is old or new; running again gives the clean run's tables; vacuum then leaves nothing over. */
    async expectRecovery(lake: TestLake, where: string) {
      // With the very bytes it began with, running again is the clean run.
      if (isDeepStrictEqual(bytesOf(lake.path), bytesOf(base.path))) return;
      for (const [index, table] of (await logsOf(lake)).entries())
        expect([before[index], after[index]], where).toContainEqual(table);
      await lake.run(inputs);
      await vacuum(lake.storage, { retainMs: 0 });
      expect(await logsOf(lake), where).toEqual(after);
      expect(await problemsOf(lake), where).toEqual([]);
      expect(await lake.rejects(), where).toHaveLength((await clean.rejects()).length);
      expect(await dataFiles(lake), where).toHaveLength((await dataFiles(clean)).length);
    },
  };
}
